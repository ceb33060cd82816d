from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from lurban.intake import copied_readings_finding
from lurban.intake.digests import counted_twice_finding, same_vehicle_digest
from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.batches.rights import may_change
from lurban.portal.results import indoors
from lurban.portal.results.filters import unfinished
from lurban.portal.results.models import Result, SampleState, Standing, Status, StoredEvaluation, StoredTest
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding, Severity
from lurban.regulation.vins import normalised

UNFINISHED_SHOWN = 3

hooks.menu += [
    hooks.MenuItem("Evidence", 30, "Tests", "results:tests"),
    hooks.MenuItem("Evidence", 40, "Samples", "results:samples"),
]


@hooks.attention
def awaiting_samples(user: User) -> Iterator[hooks.Attention]:
    standings = Standing.objects.visible_to(user).filter(sample_state=SampleState.AWAITING)
    for standing in standings.select_related("plant", "vehicle_type"):
        label, detail, url = "Awaiting vehicles", f"Next: {standing.next_action}.", standing.get_absolute_url()
        if standing.has_failed:
            yield hooks.Attention("warn", label, f"{standing}: a vehicle has failed", detail, url, risk=2.0)
        else:
            yield hooks.Attention("info", label, f"{standing}: the sample is not decided yet", detail, url, risk=1.0)


@hooks.attention
def samples_in_doubt(user: User) -> Iterator[hooks.Attention]:
    """A sample that conforms has a next action only where it may prove less than it seems to."""
    standings = Standing.objects.visible_to(user).filter(sample_state=SampleState.CONFORM).exclude(next_action="")
    for standing in standings.select_related("plant", "vehicle_type"):
        title, detail = f"{standing}: the latest sample conforms, with a warning", f"Next: {standing.next_action}."
        url = reverse("results:samples", query={"plant": standing.plant.code, "type": standing.vehicle_type.code})
        yield hooks.Attention("warn", "Sample in doubt", title, detail, url, risk=1.0)


@hooks.attention
def unfinished_tests(user: User) -> Iterator[hooks.Attention]:
    if not user.can_upload:
        return
    tests = unfinished(StoredTest.objects.visible_to(user)).prefetch_related("plant", "vehicle_type")
    latest = list(tests[: UNFINISHED_SHOWN + 1])
    evaluations = {each.test_id: each for each in StoredEvaluation.objects.filter(test__in=latest, is_current=True)}
    for test in latest[:UNFINISHED_SHOWN]:
        causes = [finding for finding in evaluations[test.pk].findings if finding.severity == Severity.ERROR]
        title = f"Test {test} of {test.vehicle_type} at {test.plant}, {test.date}"
        detail = " ".join(finding.action or finding.message for finding in causes[:2])
        yield hooks.Attention("warn", test.get_verdict_display(), title, detail, test.get_absolute_url())
    if len(latest) > UNFINISHED_SHOWN:
        url = reverse("results:tests") + "?show=unfinished"
        yield hooks.Attention("info", "Unfinished", "Older tests without a verdict", "Finish or repeat them.", url)


@hooks.later_findings
def copied_readings(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    """Compared across the manufacturer's plants; a twin outside the user's scope is not named."""
    digests = {test.readings_digest for test in tests} - {""}
    same = StoredTest.objects.filter(readings_digest__in=digests, status=Status.CURRENT).order_by("pk")
    twins = defaultdict(list)
    for twin in same.values_list("pk", "readings_digest", "plant__manufacturer", "plant", "vin", "test_id", named=True):
        twins[twin.readings_digest, twin.plant__manufacturer].append(twin)
    seen = set(StoredTest.objects.visible_to(user).filter(readings_digest__in=digests).values_list("pk", flat=True))
    for test in tests:
        others = twins.get((test.readings_digest, test.plant.manufacturer_id), [])
        others = [twin for twin in others if (twin.plant, twin.test_id) != (test.plant_id, test.test_id)]
        if other := next((twin for twin in others if twin.vin != test.vin), None):
            yield test.pk, copied_readings_finding(other.test_id if other.pk in seen else "(outside your scope)")


@hooks.later_findings
def counted_twice(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    current = [test for test in tests if test.status == Status.CURRENT]
    near = StoredTest.objects.visible_to(user).filter(status=Status.CURRENT).order_by("pk")
    spellings = {spelt for test in current for spelt in (test.vin, test.vin.upper(), test.vin.lower())}
    of_a_day = defaultdict(list)
    for each in near.filter(vin__in=spellings, date__in={test.date for test in current}):
        of_a_day[each.plant_id, each.date, normalised(each.vin)].append(each)
    for test in current:
        others = (each for each in of_a_day[test.plant_id, test.date, normalised(test.vin)] if each != test)
        if twin := next((each for each in others if _digest_of(each) == _digest_of(test)), None):
            yield test.pk, counted_twice_finding(twin.test_id)


@hooks.later_findings
def _refused_variants(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    for test in tests:
        if variant := (test.listed or {}).get("refused_variant"):
            yield test.pk, finding_of("listed_variant_not_taken", variant=variant)


def _digest_of(test: StoredTest) -> str:
    return test.readings_digest or same_vehicle_digest(test.record)


@hooks.panel("test_actions", order=90)
def withdraw_button(request: HttpRequest, test: StoredTest) -> str:
    if test.status != Status.CURRENT or not may_change(user_of(request), test.batch):
        return ""
    return format_html('<a class="button danger" href="{}">Withdraw</a>', reverse("results:withdraw", args=[test.pk]))


def _indoor_panel(request: HttpRequest, **where: object) -> str:
    pairs = indoors.pairs_among(Result.objects.visible_to(user_of(request)).filter(**where))
    context = {"pairs": pairs, "summaries": indoors.summaries(pairs), "no_verdict": indoors.NO_VERDICT}
    return render_to_string("results/indoor_panel.html", context, request) if pairs else ""


@hooks.panel("type", 40)
def indoor_pairs_of_type(request: HttpRequest, vehicle_type: VehicleType) -> str:
    standings = Standing.objects.filter(vehicle_type=vehicle_type).values_list("characteristics", flat=True)
    has_indoors = any(indoors.INDOOR_LEVEL in keys for keys in standings)
    return _indoor_panel(request, vehicle_type=vehicle_type) if has_indoors else ""


@hooks.panel("test", 40)
def indoor_pairs_of_vehicle(request: HttpRequest, test: StoredTest) -> str:
    is_indoors = "environment" in (test.evaluation.summary.get("pass_by") or {})
    return _indoor_panel(request, vehicle_type=test.vehicle_type_id, vin=test.vin) if is_indoors else ""
