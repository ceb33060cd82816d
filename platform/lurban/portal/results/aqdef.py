"""Results as a Q-DAS file, for car makers' quality systems."""

from collections.abc import Mapping

from django.http import HttpResponse

from lurban.intake.aqdef import Measured, Part, write_dfq
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.files.download import download
from lurban.portal.results.filters import ResultFilter
from lurban.portal.results.models import Result
from lurban.portal.ui.listing import MOST_EXPORTED
from lurban.portal.vehicles.models import VehicleType

_FIELDS = ("characteristic", "limit", "value", "date", "test__time", "vin", "test__test_id")


def dfq_download(user: User, asked: Mapping[str, str]) -> HttpResponse:
    """The current results that the user may see, narrowed by the filters of the list of results."""
    chosen = ResultFilter(asked, Result.objects.visible_to(user).filter(is_current=True))
    if not chosen.is_valid():
        raise Refusal(" ".join(f"{name}: {' '.join(errors)}" for name, errors in chosen.errors.items()))
    results = chosen.qs.order_by("date", "test__time", "pk")
    if results.count() > MOST_EXPORTED:
        raise Refusal(f"An export holds at most {MOST_EXPORTED:,} results. Choose a type or a shorter period.")
    types = VehicleType.objects.filter(pk__in=results.order_by().values("vehicle_type"))
    named = {
        each.pk: (each.manufacturer.name, each.code, each.name if each.current else "")
        for each in types.select_related("manufacturer", "current")
    }
    rows = results.values_list("vehicle_type", "plant__code", *_FIELDS).iterator(2000)
    content = write_dfq(
        Measured(Part(*named[type_id], plant), key, limit, value, date, time or "", vin, test_id or "")
        for type_id, plant, key, limit, value, date, time, vin, test_id in rows
    )
    return download(
        content, "-".join(["results", *filter(None, map(asked.get, ("type", "date_from", "date_to")))]) + ".dfq"
    )
