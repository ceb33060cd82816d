"""A portal with one of everything on each of four lines (a type at a plant), for the walk over every route.

All that a user could write is hostile text with a mark, and MAY_READ says by hand who may meet each mark.

    line 1   plant 1, type 1   Alpha, authority 1   the home of `manager`, `plant_user` and `auditor`
    line 2   plant 2, type 1   Alpha, authority 1   `other_plant_user`
    line 3   plant 1, type 2   Alpha, authority 2   `other_auditor`
    line 4   plant 3, type 3   Beta, authority 2    `other_manager`
"""

import datetime
from dataclasses import replace
from types import SimpleNamespace

from lurban.intake import results_table, write_table
from lurban.intake.records import ReportedResult
from lurban.portal.accounts.models import User
from lurban.portal.accounts.people import set_active
from lurban.portal.accounts.tokens import issue_token
from lurban.portal.additional_sound.assessments import record_assessment
from lurban.portal.additional_sound.planning import draw_plan
from lurban.portal.batches.models import ReadingHabit
from lurban.portal.cases.actions import attach, update_case
from lurban.portal.drift import actions as drift
from lurban.portal.drift.models import Signal
from lurban.portal.equipment import actions as equipment
from lurban.portal.files.attachments import Document
from lurban.portal.jobs.models import Job
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.monitoring import submitting
from lurban.portal.oversight.audits import cancel_request, request_audit
from lurban.portal.oversight.comments import comment, reply
from lurban.portal.oversight.verifications import record_verification
from lurban.portal.reports.actions import request_dossier
from lurban.portal.results.models import Sample, Standing
from lurban.portal.reviews.actions import review_batches
from lurban.portal.revisions.actions import apply, change_types, join_types
from lurban.portal.run_sheets import actions as sheets
from lurban.portal.sampling import drawing, planning
from lurban.portal.vehicles.versions import store_types
from lurban.synthetic import passenger_car, synthetic_test
from tests.support.readable import FORMULA, TAG
from tests.support.records import DAY
from tests.support.world import World, upload_of

ALPHA = "maker1 authority1 type1"
MAY_READ = {
    "anonymous": "",
    "admin": f"{ALPHA} authority2 maker2 type2 type3 plant1 plant2 plant3 line1 line2 line3 line4 whole",
    "manager": f"{ALPHA} authority2 type2 plant1 plant2 line1 line2 line3 whole",
    "plant_user": f"{ALPHA} authority2 type2 plant1 line1 line3",
    "auditor": f"{ALPHA} plant1 plant2 line1 line2",
    "other_plant_user": f"{ALPHA} authority2 type2 plant2 line2",
    "other_auditor": "maker1 maker2 authority2 type2 type3 plant1 plant3 line3 line4",
    "other_manager": "maker2 authority1 authority2 type3 plant3 line4",
}
LOUD = 72.0  # The limit is 68 dB(A).
WEEKS = 75


def hostile(mark, more=""):
    return f"{FORMULA} hush{mark} {TAG}{more}"


def week(number):
    return DAY - datetime.timedelta(weeks=WEEKS - number)


class Line(SimpleNamespace):
    def text(self, more=""):
        return hostile(f"line{self.number}", more)

    def vehicle_test(self, name, level=66.0, day=0, **more):
        """The same readings on every line, so that each could be named as the copy of another."""
        facts = {"test_id": self.text(name), "vin": self.text(name), "plant": self.plant.code, "comment": self.text()}
        date = DAY + datetime.timedelta(days=day)
        return synthetic_test(self.type.current.record, level, date=date, seed=day, **facts, **more)

    def history(self):
        """Type 1 gets louder at both its plants; later each line changes on its own."""
        for number in range(WEEKS):
            shared = 1.5 * (self.number < 3 and number >= 20)
            own = (number >= (60, 42, 30, 30)[self.number - 1]) * (2.0 if self.number == 1 else -2.0)
            value = 63 + shared + own + (number * (self.number + 6) % 11 - 5) / 20
            yield ReportedResult(self.plant.code, self.type.code, week(number), round(value, 2), 68, self.text(number))


class Furnished(World):
    def __init__(self):
        super().__init__()
        self.lyon_user = self.user("lyon", "plant", [self.lyon], manufacturer=self.beta)
        self._mark_organisations()
        types = [
            self._type(1, self.manager, "E1"),
            self._type(2, self.manager, "E4"),
            self._type(3, self.other_manager, "E4"),
        ]
        staff = ("plant", "type", "member", "manager", "auditor", "reader")
        lines = [
            (self.graz, types[0], self.plant_user, self.manager, self.auditor, self.auditor),
            (self.brno, types[0], self.other_plant_user, self.manager, self.auditor, self.other_plant_user),
            (self.graz, types[1], self.plant_user, self.manager, self.other_auditor, self.other_auditor),
            (self.lyon, types[2], self.lyon_user, self.other_manager, self.other_auditor, self.other_manager),
        ]
        self.lines = [Line(number=n, **dict(zip(staff, line, strict=True))) for n, line in enumerate(lines, 1)]
        self.home = self.lines[0]
        self._mix()
        for step in (self._evidence, self._sampling, self._equipment, self._oversight, self._additional_sound):
            for line in self.lines:
                step(line)
        for step in (self._signals, self._run_sheets, self._rest):
            for line in self.lines:
                step(line)
        self._only_at_home(self.home)
        self._tracks()
        self._variants(self.home)
        run_pending()
        job = Job.objects.create(name="journal.verify_daily", state="failed", error=self.home.text())
        self.home.job = job

    def _mark_organisations(self):
        named = {"maker": (self.alpha, self.beta), "authority": (self.authority, self.other_authority)}
        for kind, rows in {**named, "plant": (self.graz, self.brno, self.lyon)}.items():
            for number, row in enumerate(rows, 1):
                row.name = hostile(f"{kind}{number}")
                if kind == "plant":
                    row.code = row.name
                row.save()
        for user, mark in ((self.manager, "maker1"), (self.other_manager, "maker2"), (self.lyon_user, "maker2.")):
            user.username = f"hush{mark}"
            user.save()

    def _type(self, number, manager, authority):
        code = hostile(f"type{number}")
        return store_types(manager, manager.manufacturer, [passenger_car(code, authority=authority)])[0].vehicle_type

    def _mix(self):
        """Files that hold several plants and authorities."""
        for manager, lines in ((self.manager, self.lines[:3]), (self.other_manager, self.lines[3:])):
            history = write_table(*results_table([row for line in lines for row in line.history()]), "csv")
            history_batch = self.stored(history, manager, kind="results")
            mixed = self.stored([line.vehicle_test("mixed") for line in lines], manager)
            for line in lines:
                line.mixed_batch, line.history_batch = mixed, history_batch
        review_batches(self.admin, [self.home.mixed_batch], "queried", hostile("whole"))

    def stored(self, *arguments, **more):
        batch = self.upload(*arguments, **more)
        assert batch.state == "done", (batch.failure, batch.problems, batch.question)
        return batch

    def _evidence(self, line):
        tests = [line.vehicle_test("first", day=1, asep=True, rd_asep=True, calibrator=line.text())]
        tests += [line.vehicle_test(f"loud{day}", LOUD, day) for day in (2, 3, 4)]
        line.batch = self.stored(tests, line.member, line.text(".csv"))
        line.test, line.failed = line.batch.tests.get(has_rd_asep=True), line.batch.tests.first()
        line.result, line.sample = line.test.results.first(), Sample.objects.filter(**self.series(line)).first()
        line.rejected = self.upload(write_table(["test_id"], [[line.text()]], "csv"), line.member, line.text(".csv"))
        review_batches(line.manager, [line.batch], "queried", line.text())
        line.case = line.plant.cases.get(vehicle_type=line.type)
        update_case(line.manager, line.case, cause=line.text(), action=line.text(), owner=line.member, due=DAY)
        line.attachment = attach(line.member, line.case, line.text().encode(), line.text(".html"))

    def series(self, line):
        return {"plant": line.plant, "vehicle_type": line.type}

    def _signals(self, line):
        signals = Signal.objects.filter(vehicle_type=line.type, withdrawn=False).order_by("raised")
        line.signal = signals.filter(plant=line.plant).first() or signals.first()
        line.shared_signal = signals.filter(plant=None).first() or line.signal
        drift.acknowledge(line.manager, line.signal, line.text())
        if line is self.home:
            # The action takes effect after the tests that follow, so they do not open the signal again.
            drift.close(line.manager, line.shared_signal, hostile("line1", hostile("line2")), week(2 * WEEKS))
        line.event = drift.add_event(line.member, line.plant, line.type, week(30), "tyre", line.text())

    def _sampling(self, line):
        line.plan = planning.set_plan(line.manager, line.plant, line.type, every_days=7, reason=line.text())
        line.list, line.unused_list = (
            drawing.add_list(line.member, line.plant, line.type, self.vins(line, name), line.text(".csv"))[0]
            for name in ("drawn", "unused")
        )
        line.draw = drawing.draw_vehicles(line.member, line.list, 1)

    def vins(self, line, name):
        return f"vin\nhushline{line.number}{name}\n".encode()

    def _variants(self, line):
        """Two types that were joined, and two that could be. The other lines have only what stands in for them."""
        for other in self.lines:
            other.join, other.varied = other.revision, other.type
        codes = [hostile("type1", letter) for letter in "abcd"]
        declared = [passenger_car(code, authority="E1", approval_number=hostile("type1", "0")) for code in codes]
        store_types(self.manager, self.alpha, declared)
        details = {"variant": line.text(), "tyre": line.text(), "parts": {line.text(): line.text()}}
        self.stored([replace(line.vehicle_test("varied", day=3, **details), type=codes[0])])
        line.join = join_types(self.manager, self.alpha, hostile("type1", "J"), dict.fromkeys(codes[:2], ""), codes[0])
        run_pending()
        apply(self.manager, line.join)
        line.varied = self.alpha.types.get(code=hostile("type1", "J"))
        line.joinable = list(self.alpha.types.filter(code__in=codes[2:]))

    def _tracks(self):
        """Each line has a track of its own. Graz and Brno share another, each under its own code."""
        home, neighbour = self.lines[:2]
        for line in self.lines:
            own = equipment.add_equipment(
                line.manager, line.plant, kind="track", code=f"{line.plant.code}{line.number}"
            )
            line.track = line.shared_track = own
        home.other_track = neighbour.track
        home.shared_track = track = equipment.add_equipment(self.manager, self.graz, kind="track", code=self.graz.code)
        equipment.add_certificate(self.manager, track, issued=week(-60), document=Document(b"1", "1.pdf"))
        neighbour.shared_track = equipment.share_track(self.manager, track, self.brno, self.brno.code)
        equipment.add_event(self.manager, track, date=week(50), description="Resurfaced")

    def _equipment(self, line):
        text = f"{line.plant.code}{line.number}"
        line.equipment = equipment.add_equipment(line.manager, line.plant, kind="system", code=text, description=text)
        papers = {"reference": text, "issuer": text, "document": Document(text.encode(), f"{text}.svg")}
        line.certificate = equipment.add_certificate(line.manager, line.equipment, issued=week(-60), **papers)
        line.service = equipment.add_event(line.manager, line.equipment, date=week(50), description=text)
        options = {"mapping": {text: "vin"}}
        line.habit = ReadingHabit.objects.update_or_create(
            plant=line.plant, kind="results", defaults={"options": options}
        )[0]

    def _oversight(self, line):
        line.thread = comment(line.auditor, line.test, line.text()).thread
        reply(line.member, line.thread, line.text())
        comment(line.auditor, line.mixed_batch, line.text())
        line.audit = request_audit(line.auditor, line.plant, line.type, note=line.text())
        report = {"report": line.text(), "document": Document(line.text().encode(), line.text(".txt"))}
        line.verification = record_verification(line.auditor, line.plant, date=DAY, outcome="remarks", **report)

    def _additional_sound(self, line):
        line.rd_asep_plan = draw_plan(line.member, line.type, line.plant, seed=1, modes=[line.text()])
        facts = {"date": DAY, "means": "other", "complies": False, "description": line.text(), "vin": line.text()}
        file = upload_of(line.text().encode(), line.text(".txt"))
        line.assessment = record_assessment(line.manager, line.type, plant=line.plant, file=file, **facts)
        line.submission = line.returned = self._submit(line, line.test)

    def _submit(self, line, test):
        return submitting.submit(line.manager, line.type.authority, DAY, test.date, [test], line.text())

    def _run_sheets(self, line):
        test = line.vehicle_test("sheet")
        line.sheet = sheets.start(line.member, line.plant, line.type, {"vin": test.vin, "date": DAY, "track": test.vin})
        sheets.add_runs(line.member, line.sheet, test.runs, "key")
        line.sheet_run, spoilt = line.sheet.runs.all()[:2]
        sheets.discard_run(line.member, spoilt, line.text())

    def _rest(self, line):
        line.manufacturer, line.authority = line.plant.manufacturer, line.type.authority
        line.dossier = request_dossier(line.reader, line.type, [] if line.number > 1 else [line.plant])
        line.entry = Entry.objects.filter(subject_kind="cases.case", subject_id=line.case.pk).first()
        changed = passenger_car(line.type.code, authority=line.authority.code, phase=1)
        line.revision = change_types(line.manager, line.manufacturer, [changed], line.type.code)
        issue_token(line.member, line.text())
        line.token, line.notice = line.member.tokens.first(), line.member.notices.first()
        line.former = User.objects.create_user(f"former{line.number}", role="manager", manufacturer=line.manufacturer)
        set_active(line.manager, line.former, False, line.manufacturer.name)

    def _only_at_home(self, line):
        tests = [line.vehicle_test(f"monitored{day}", day=day, rd_asep=True, purpose="monitoring") for day in (5, 6)]
        returned, line.unsubmitted = self.stored(tests, line.member).tests.all()
        line.returned = self._submit(line, returned)
        submitting.send_back(line.auditor, line.returned, line.text())
        # A line has one open request at most, so a new one goes to the neighbour.
        neighbour = self.lines[1]
        cancel_request(neighbour.auditor, neighbour.audit, neighbour.text())
        line.unaudited = Standing.objects.get(**self.series(neighbour))
