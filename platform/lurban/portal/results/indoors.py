"""Indoor minus outdoor, for vehicles that were tested both ways. The text sets no tolerance, so there is no verdict."""

from collections import defaultdict
from statistics import fmean, stdev
from typing import NamedTuple

from django.db.models import QuerySet

from lurban.portal.results.models import Result
from lurban.regulation.outcome import INDOORS
from lurban.regulation.records.runs import INDOOR
from lurban.regulation.rounding import half_up, shown

OUTDOOR_LEVEL = "l_urban"
INDOOR_LEVEL = INDOORS[OUTDOOR_LEVEL]
MOST_PAIRS = 200
NO_VERDICT = "Annex 8 §1 (d) asks for this comparison and sets no tolerance, so there is no verdict."


class Pair(NamedTuple):
    indoor: Result
    outdoor: Result

    @property
    def difference(self) -> float:
        return half_up(self.indoor.value - self.outdoor.value, 2)


def pairs_among(results: QuerySet[Result]) -> list[Pair]:
    """The latest indoor results of one type, each with the same vehicle's outdoor result that is nearest in time."""
    current = results.filter(is_current=True).exclude(vin="")
    outdoors = current.filter(characteristic=OUTDOOR_LEVEL)
    # A test that was partly driven outdoors says less of the room. Imported history has no basis.
    indoors = current.filter(characteristic=INDOOR_LEVEL, basis__in=(INDOOR, ""), vin__in=outdoors.values("vin"))
    latest = list(indoors.select_related("plant", "test").order_by("-date", "-pk")[:MOST_PAIRS])
    by_vin = defaultdict(list)
    for result in outdoors.filter(vin__in={each.vin for each in latest}).select_related("test").order_by("date", "pk"):
        by_vin[result.vin].append(result)
    return [Pair(each, min(by_vin[each.vin], key=lambda other: abs(other.date - each.date))) for each in latest]


def summaries(pairs: list[Pair]) -> list[str]:
    """A sentence for each room."""
    by_room = defaultdict(list)
    for pair in pairs:
        by_room[f"{pair.indoor.track or 'The room'} at {pair.indoor.plant.code}"].append(pair.difference)
    sentences = []
    for room, found in sorted(by_room.items()):
        mean = f"{room}: indoor minus outdoor is {half_up(fmean(found), 2):+.2f} dB"
        spread = f" on average over {len(found)} pairs, with a standard deviation of " if len(found) > 1 else ""
        sentences.append(f"{mean}{spread}{shown(stdev(found), 2)} dB." if spread else f"{mean}, from one pair.")
    return sentences
