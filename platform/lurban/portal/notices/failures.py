"""The notice of failed vehicles: one for all that fail at once, naming only what its reader may see."""

from collections.abc import Sequence

from django.urls import reverse

from lurban.portal.notices.models import Kind
from lurban.portal.notices.send import candidates, notify
from lurban.portal.results.models import Status, StoredTest

_NAMED = 10


def _line(test: StoredTest) -> str:
    return f"{test.vehicle_type} at {test.plant}: test {test.test_id} of {test.date}, VIN {test.vin}"


def tell_of_failures(test_ids: Sequence[int], key: str) -> None:
    """The tests are of one manufacturer."""
    failed = {"pk__in": test_ids, "status": Status.CURRENT, "verdict": "fail"}
    if not (any_one := StoredTest.objects.filter(**failed).first()):
        return
    for user in candidates(any_one):
        seen = StoredTest.objects.visible_to(user).filter(**failed)
        if not (named := list(seen.select_related("plant", "vehicle_type")[:_NAMED])):
            continue
        first, count, lines = named[0], seen.count(), [_line(test) for test in named]
        if count == 1:
            title, url = f"A vehicle of {first.vehicle_type} failed at {first.plant}", first.get_absolute_url()
        else:
            title, url = f"{count} vehicles failed", f"{reverse('results:tests')}?verdict=fail"
            if not seen.exclude(batch=first.batch_id).exists():
                title, url = f"{title} in batch {first.batch_id}", f"{url}&batch={first.batch_id}"
        if count > _NAMED:
            lines.append(f"And {count - _NAMED} more.")
        notify(Kind.VEHICLE_FAILED, title=title, body="\n".join(lines), url=url, key=key, about=first, to=[user])
