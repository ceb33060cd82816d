import datetime

from lurban.portal.demo import motorcycles
from lurban.regulation import evaluate
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.sampling import SampleEntry, form_samples
from lurban.spc.drift import Result, detect


def test_one_pollutant_drifts_and_one_sample_is_open():
    vehicles = {vehicle.type: vehicle for vehicle in motorcycles.TYPES}
    judged = [evaluate(test, vehicles[test.type]) for test in motorcycles.tests(datetime.date(2027, 5, 5))]
    assert [(each.test.type, each.findings[0].code) for each in judged if each.findings] == [("FINCH", "over_limit")]

    unsettled = [
        (code, sample.state, len(sample.tests))
        for code, vehicle in vehicles.items()
        for sample in form_samples([SampleEntry.of(each) for each in judged if each.test.type == code], vehicle)
        if sample.state != "conform"
    ]
    assert unsettled == [("FINCH", "awaiting", 5)]
    last = evaluate(motorcycles.next_test(datetime.date(2027, 5, 5)), motorcycles.FINCH)
    entries = [SampleEntry.of(each) for each in (*judged, last) if each.test.type == "FINCH"]
    assert {sample.state for sample in form_samples(entries, motorcycles.FINCH)} == {"conform"}

    series = {}
    for each in judged:
        for found in each.characteristics:
            series.setdefault(found.key, []).append(Result(each.test.date, "Lecco", each.test.type, found.value))
    signals = [(key, each) for key in series for each in detect(series[key], kind=CHARACTERISTICS[key])]
    assert {(key, each.type, each.direction, each.unit) for key, each in signals} == {("nox", "MERLIN", "up", "%")}
