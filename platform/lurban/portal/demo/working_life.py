"""What people have done in the demo besides uploading, through the same actions as the pages."""

import datetime
from dataclasses import dataclass

from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.assessments import record_assessment
from lurban.portal.additional_sound.planning import draw_plan
from lurban.portal.batches.models import Batch
from lurban.portal.cases.actions import update_case
from lurban.portal.cases.models import Case
from lurban.portal.demo import history
from lurban.portal.demo.catalogue import (
    AUDITORS_AUTHORITY,
    EGRET,
    GYOR,
    HERON,
    KOLN,
    LARK,
    OUTSIDE_TRACK,
    PLZEN,
    PRODUCTS,
    SHARING,
    SITES,
    STORK,
    UMEA,
    VIGO,
    WREN,
    Product,
    last_monday,
)
from lurban.portal.demo.setting_up import Cast
from lurban.portal.drift import actions as drift
from lurban.portal.drift.models import Signal
from lurban.portal.equipment.actions import add_certificate, add_equipment, add_event, share_track
from lurban.portal.monitoring.submitting import submit
from lurban.portal.organisations.models import Authority
from lurban.portal.oversight.audits import request_audit
from lurban.portal.oversight.comments import comment, reply
from lurban.portal.oversight.verifications import record_verification
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.reviews.actions import review_batches
from lurban.portal.sampling.drawing import draw_vehicles
from lurban.portal.sampling.lists import add_lists
from lurban.portal.sampling.models import Plan
from lurban.portal.sampling.planning import set_plan
from lurban.portal.vehicles.models import VehicleType


def _type(product: Product) -> VehicleType:
    return VehicleType.objects.get(code=product.code)


@dataclass(frozen=True)
class WorkingLife:
    cast: Cast
    batches: dict[Batch, history.File]
    today: datetime.date

    @property
    def manager(self) -> User:
        return self.cast.users["manager"]

    def ago(self, days: int) -> datetime.date:
        return self.today - datetime.timedelta(days=days)

    def start_of(self, weeks_ago: int) -> datetime.date:
        """The weekend before the tests of that week."""
        return last_monday(self.today) - datetime.timedelta(weeks=weeks_ago, days=2)

    @transaction.atomic
    def play(self) -> None:
        self.review()
        self.keep_equipment()
        self.work_on_cases()
        self.work_on_signals()
        self.plan_sampling()
        self.watch_additional_sound()
        self.submit_monitoring_data()
        self.oversee()

    def review(self) -> None:
        """All but the latest file of two plants."""
        for site in SITES:
            waits = site in (GYOR, PLZEN)
            done = [
                batch for batch, file in self.batches.items() if file.site is site and not (waits and file.is_recent)
            ]
            review_batches(self.cast.manager_of(site), done, "accepted")

    def keep_equipment(self) -> None:
        """The certificates cover every test; that of Köln's calibrator ends in three weeks."""
        for site in SITES:
            manager, plant = self.cast.manager_of(site), self.cast.plants[site]
            latest = 344 if site is KOLN else 120
            for kind, code, description, issued in (
                ("track", site.track, "ISO 10844 surface", [1300, 900, 550, 200]),
                (
                    "calibrator",
                    site.calibrator,
                    "Class 1 sound calibrator",
                    [latest + 350 * years for years in (3, 2, 1, 0)],
                ),
                ("system", site.system, "Class 1 pass-by system, two channels", [1600, 900, 200]),
            ):
                equipment = add_equipment(manager, plant, kind=kind, code=code, description=description)
                for days in issued:
                    add_certificate(manager, equipment, issued=self.ago(days), reference=f"SYNTHETIC-{code}-{days}")
                if site is VIGO and kind == "track":
                    date = self.start_of(history.TRACK_SHIFT)
                    add_event(manager, equipment, date=date, description="Drive lane repaired after a flood")
        first, second = (self.cast.plants[site] for site in SHARING)
        hired = add_equipment(self.manager, first, kind="track", code=OUTSIDE_TRACK, description="Hired proving ground")
        for days in (900, 550, 200):
            add_certificate(self.manager, hired, issued=self.ago(days), reference=f"SYNTHETIC-{OUTSIDE_TRACK}-{days}")
        share_track(self.manager, hired, second)

    def work_on_cases(self) -> None:
        old = Case.objects.get(vehicle_type=_type(EGRET))
        update_case(
            self.manager,
            old,
            cause="A heat shield above the front silencer was fitted with two of its three clips, and rattled.",
            action="The clips are now checked by camera at the end of the line. Vehicles in stock were reworked.",
            action_date=old.opened + datetime.timedelta(days=6),
            owner=self.cast.users[KOLN.team],
        )
        update_case(
            self.manager,
            Case.objects.get(vehicle_type=_type(STORK)),
            cause="Both vans have silencers from Supplier 2, whose new lot has too little absorbing wool.",
            owner=self.cast.users[PLZEN.team],
            due=self.ago(-14),
        )

    def work_on_signals(self) -> None:
        """The track's signal has its cause. The microphone's has an owner. The others are left for the newcomer."""
        for signal in Signal.objects.filter(plant=self.cast.plants[VIGO], vehicle_type=None, withdrawn=False):
            drift.acknowledge(self.manager, signal, "The repaired drive lane is coarser. A survey of it is ordered.")
        for signal in Signal.objects.filter(plant=self.cast.plants[PLZEN], vehicle_type=None, withdrawn=False):
            drift.assign(self.manager, signal, self.cast.users[PLZEN.team], self.ago(-7))
        date = self.start_of(history.TYPE_SHIFT)
        drift.add_event(self.manager, None, _type(HERON), date, "supplier", "Rear silencer from a second source")

    def plan_sampling(self) -> None:
        """Only the electric saloon at Győr is overdue."""
        for product in PRODUCTS:
            for site in product.sites:
                every_days = max(30, 14 * product.weeks_apart)
                set_plan(self.cast.manager_of(site), self.cast.plants[site], _type(product), every_days=every_days)
        # The plans are as old as the results, so that a review has something to hold the tests against.
        results = Result.objects.filter(plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type")).order_by("date")
        Plan.objects.update(started=Coalesce(Subquery(results.values("date")[:1]), "started"))
        built = history.production_list(self.today)
        lists, _ = add_lists(self.manager, self.cast.plants[GYOR].manufacturer_id, built, "synthetic-production.csv")
        draw_vehicles(self.manager, next(each for each in lists if each.vehicle_type.code == LARK.code), 3)

    def watch_additional_sound(self) -> None:
        draw_plan(
            self.manager, _type(LARK), self.cast.plants[GYOR], modes=["normal", "sport"], variant=LARK.vehicle.variant
        )
        found = "Intake, silencers and engine software of three vehicles match the approved parts list."
        record_assessment(
            self.manager, _type(WREN), date=self.ago(60), means="parts_check", complies=True, description=found
        )

    def submit_monitoring_data(self) -> None:
        """Of the half-year that ended three months ago. It awaits the auditor."""
        authority, start, end = Authority.objects.get(code=AUDITORS_AUTHORITY), self.ago(272), self.ago(90)
        tests = StoredTest.objects.visible_to(self.manager).filter(
            has_rd_asep=True, vehicle_type__authority=authority, date__range=(start, end)
        )
        submit(self.manager, authority, start, end, tests)

    def oversee(self) -> None:
        auditor = self.cast.users["auditor"]
        for site, days in ((GYOR, 400), (KOLN, 250), (PLZEN, 500), (VIGO, 130), (UMEA, 320)):
            remark = "The track's last survey is older than the repair of its drive lane." if site is VIGO else ""
            outcome = "remarks" if remark else "satisfactory"
            record_verification(auditor, self.cast.plants[site], date=self.ago(days), outcome=outcome, report=remark)
        latest = StoredTest.objects.filter(plant=self.cast.plants[GYOR], vehicle_type=_type(LARK)).latest("date")
        asked = comment(auditor, latest, "This type has been getting louder here for months. Is the cause known?")
        reply(self.manager, asked.thread, "Not yet. We are comparing intake parts from this plant with Köln's.")
        note = "Please test one vehicle with the second supplier's silencer."
        request_audit(auditor, self.cast.plants[GYOR], _type(HERON), due=self.ago(-30), note=note, requested=self.today)
