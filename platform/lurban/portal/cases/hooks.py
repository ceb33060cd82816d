from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.cases.models import TONES, UNRESOLVED, Case, CaseState
from lurban.portal.cases.tracking import track
from lurban.portal.results.events import Touched, results_changed
from lurban.portal.results.models import StoredTest
from lurban.portal.revisions.joining import CaseFacts, cases_of
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType

MOST_LINES = 5

hooks.menu.append(hooks.MenuItem("Act", 10, "Cases", "cases:list"))


@receiver(results_changed)
def follow_samples(touched: Touched, **_: Any) -> None:
    track(touched)


def _unresolved(user: User) -> QuerySet[Case]:
    return Case.objects.visible_to(user).filter(state__in=UNRESOLVED)


@hooks.flags
def flags(user: User) -> Iterator[hooks.Flag]:
    for plant, type_id, state in _unresolved(user).order_by().values_list("plant", "vehicle_type", "state").distinct():
        yield hooks.Flag(plant, type_id, TONES[state], CaseState(state).label)


@hooks.attention
def attention(user: User) -> Iterator[hooks.Attention]:
    for state in UNRESOLVED:
        cases = _unresolved(user).filter(state=state)
        latest = list(cases.select_related("plant", "vehicle_type", "owner")[: MOST_LINES + 1])
        if len(latest) <= MOST_LINES:
            yield from map(_line, latest)
            continue
        count = cases.count()
        waiting_for = "a corrective action" if state == CaseState.OPEN else "a new sample of other vehicles"
        places = ", ".join(dict.fromkeys(f"{case.vehicle_type} at {case.plant}" for case in latest))
        url = f"{reverse('cases:list')}?state={state}"
        title = f"{count} cases wait for {waiting_for}"
        yield hooks.Attention(TONES[state], state.label, title, f"The latest: {places}.", url, 1.0, count)


def _line(case: Case) -> hooks.Attention:
    title, detail = f"{case.vehicle_type} does not conform at {case.plant}", case.next_step
    if case.state == CaseState.CONFIRMING:
        title = f"{case.vehicle_type} at {case.plant}: the corrective action is not confirmed yet"
    elif case.due:
        detail = f"The action {'was' if case.is_overdue else 'is'} due on {case.due}. {detail}"
    return hooks.Attention(case.tone, case.get_state_display(), title, detail, case.get_absolute_url(), risk=1.0)


@hooks.panel("type", 5)
def type_panel(request: HttpRequest, vehicle_type: VehicleType) -> str:
    cases = _unresolved(user_of(request)).filter(vehicle_type=vehicle_type).select_related("plant", "vehicle_type")
    return _panel(request, list(cases[:MOST_LINES]))


@hooks.panel("test", 5)
def test_panel(request: HttpRequest, test: StoredTest) -> str:
    cases = Case.objects.visible_to(user_of(request)).filter(plant=test.plant_id, vehicle_type=test.vehicle_type_id)
    cases = cases.select_related("plant", "vehicle_type")
    return _panel(request, [case for case in cases if test.test_id in (*case.test_ids, *case.closing_test_ids)])


@hooks.trend_marks
def trend_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[hooks.TrendMark]:
    cases = Case.objects.visible_to(user).filter(vehicle_type=vehicle_type, action_date__isnull=False)
    for pk, plant, date in cases.values_list("pk", "plant", "action_date"):
        if date:
            yield hooks.TrendMark(date, f"Corrective action of case NC-{pk}", plant)


def _panel(request: HttpRequest, cases: list[Case]) -> str:
    return render_to_string("cases/panel.html", {"cases": cases, "user": request.user}) if cases else ""


@cases_of
def cases_for_a_join(type_ids: Collection[int]) -> dict[int, CaseFacts]:
    cases = Case.objects.filter(vehicle_type__in=type_ids).select_related("plant")
    return {case.pk: CaseFacts(str(case), case.plant.code, case.test_ids, case.get_state_display()) for case in cases}
