"""A type with two variants. In phase 3 their limits are 68 and 71 dB(A), in phase 2 they are 70 and 73 (§6.2.2)."""

from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Sample, StoredTest
from lurban.portal.revisions import actions
from tests.support.records import car, pass_by

MILD = car("V", variant="mild", approved_gears="3")
HOT = car("V", variant="hot", approved_gears="3", power_kw=250.0)


def driven(test_id, level=67.0, variant="mild", **more):
    return pass_by(test_id, level, **{"type": "V", "variant": variant, **more})


def change(world, *declarations, **more):
    revision = actions.change_types(world.manager, world.alpha, declarations, "A change", preview=False, **more)
    run_pending()
    return revision


def current(*fields):
    rows = StoredTest.objects.filter(status="current").values_list("test_id", *fields)
    return {row[0]: row[1:] if len(fields) > 1 else row[1] for row in rows}


def samples():
    return [(sample.test_ids, sample.state) for sample in Sample.objects.order_by("opened", "pk")]
