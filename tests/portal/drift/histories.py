"""Weekly results with a known shift, uploaded as history."""

import numpy as np

from lurban.intake import write_table
from tests.spc.test_drift import series

STEP = np.repeat([0, 1.5], [40, 20])
FLAT = np.zeros(60)


def weekly(offsets, plant="Graz", type="A1", level=66, **more):
    return series(np.asarray(offsets) + level - 68, plant, type, phase=sum(map(ord, plant + type)), **more)


def import_history(world, results, **more):
    rows = [(result.plant, result.type, result.date, result.value, result.track) for result in results]
    batch = world.upload(write_table(["plant", "type", "date", "value", "track"], rows, "csv"), kind="results", **more)
    assert batch.state == "done", vars(batch)
    return batch


def signals_of(world, user, query=""):
    return world.api(user).get(f"/api/v1/signals/{query}").json()["results"]
