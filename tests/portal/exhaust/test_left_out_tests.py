"""A failed test that joins no sample still bears on the next one, in whichever upload that comes."""

from dataclasses import replace

from lurban.portal.results.models import Sample, StoredEvaluation
from lurban.portal.vehicles.versions import store_types
from tests.regulation.exhaust.test_slips import BIKE, driven


def test_later_uploads_do_not_forget_a_failed_test_that_lacks_another_gas(world):
    store_types(world.manager, world.alpha, [BIKE])
    for test in (replace(driven(0, 177), ch4_response=None), driven(1, 43), driven(2, 45)):
        world.upload([replace(test, plant=world.graz.code)])
    sample = Sample.objects.get()
    assert (sample.test_ids, sample.state) == (["T1", "T2"], "awaiting")
    assert (
        "With its results the sample does not conform"
        in world.client(world.manager).get(sample.get_absolute_url()).text
    )
    stored = StoredEvaluation.objects.get(test__test_id="T0")
    assert {finding.message.code for finding in stored.findings_with_facts} >= {"finding.over_limit.gas"}
    assert stored.steps[0].label.code == "step.cycle.name"
