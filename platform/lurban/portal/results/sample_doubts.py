"""What the portal knows of a sample beyond its verdicts: when the tests came in, and how else ASEP was assessed."""

import datetime
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from lurban.intake.problems import listed
from lurban.portal.results.dated_ahead import true_dates
from lurban.portal.results.lines import Line
from lurban.portal.results.models import SampleState, StoredTest
from lurban.portal.ui.hooks import Hook
from lurban.regulation.facts import finding_of, restored_finding, stored_finding
from lurban.regulation.sampling import ASEP_NOT_SHOWN, next_check

Fields = dict[str, Any]
"""Those of a Sample."""


class Assessed(NamedTuple):
    """A type was found to comply with ASEP by other means than the test."""

    type_id: int
    plant_id: int | None
    """None for all its plants."""
    date: datetime.date
    variant: str = ""
    """Empty for all its variants."""


assessments: Hook[Callable[[Collection[int]], Iterable[Assessed]]] = Hook()
"""Each function gets the ids of types."""


def review_doubts(formed: Mapping[Line, list[Fields]]) -> None:
    """Change the findings and next actions in place. No state changes, so `lurban evaluate` gives the same states."""
    several = [(line, sample) for line, samples in formed.items() for sample in samples if len(sample["members"]) > 1]
    _settle_assessed([(line, sample) for line, sample in several if _asep_not_shown(sample)])
    dated = true_dates([member["pk"] for _, sample in several for member in sample["members"]])
    for _, sample in several:
        if ahead := [member["test_id"] for member in sample["members"] if member["pk"] not in dated]:
            _warn_of_dates(sample, ahead)


def _asep_not_shown(sample: Fields) -> dict[str, Any] | None:
    return next((finding for finding in sample["findings"] if finding["code"] == ASEP_NOT_SHOWN), None)


def _failed_variant(sample: Fields) -> str:
    return StoredTest.objects.values_list("variant", flat=True).get(pk=sample["members"][0]["pk"])


def _settle_assessed(waiting: list[tuple[Line, Fields]]) -> None:
    """An assessment from before the failure does not answer it."""
    type_ids = {type_id for (_, type_id), _ in waiting}
    known = [each for find in assessments for each in find(type_ids)] if waiting else []
    for (plant_id, type_id), sample in waiting:
        here = (each for each in known if each.type_id == type_id and each.plant_id in (None, plant_id))
        own = (each.date for each in here if not each.variant or each.variant == _failed_variant(sample))
        date = min((date for date in own if date >= sample["opened"]), default=None)
        if date and (finding := _asep_not_shown(sample)):
            values = {"finding": restored_finding(finding).message, "date": date.isoformat()}
            finding.update(stored_finding(finding_of("asep_not_shown.assessed", finding["paragraph"], **values)))
            sample["next_action"] = next_check({each["code"] for each in sample["findings"]})


def _warn_of_dates(sample: Fields, test_ids: list[str]) -> None:
    sample["findings"].append(stored_finding(finding_of("date_in_future.sample", tests=listed(test_ids))))
    if sample["state"] == SampleState.CONFORM and not sample["next_action"]:
        sample["next_action"] = "a check of the dates"
