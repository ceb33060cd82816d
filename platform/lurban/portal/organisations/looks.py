"""A plant has the same colour and marker on every chart and for every user."""

from collections import Counter
from collections.abc import Iterable

from lurban.portal.organisations.models import Plant


def plant_looks(manufacturer_ids: Iterable[int]) -> dict[int, int]:
    """The `look` of each plant, by its id. Plants count in the order of their creation, so a new one moves none."""
    plants = Plant.objects.filter(manufacturer__in=set(manufacturer_ids)).order_by("pk")
    counted: Counter[int] = Counter()
    looks = {}
    for pk, manufacturer_id in plants.values_list("pk", "manufacturer"):
        looks[pk] = counted[manufacturer_id]
        counted[manufacturer_id] += 1
    return looks
