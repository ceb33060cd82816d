"""Random batches in random dialects read back equal, and damaged files never end in a traceback."""

import contextlib
import csv
import datetime
import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lurban import intake
from lurban.regulation.records import Run, VehicleTest, columns_of
from tests.intake.files import CLEAN, as_csv, as_ods, as_xls, as_xlsx, clean_rows, read, typed
from tests.intake.test_other_tables import GERMAN_TYPES, RESULTS

OF_TEST, OF_RUN = columns_of(VehicleTest), columns_of(Run)
WORDS = ["Žilina", "Győr", "Köln", "007", "A 1", 'the "old" one', "a,b;c"]
DATES = ["{:%Y-%m-%d}", "{:%d.%m.%Y}", "{:%m/%d/%Y} 10:15", "{0.day} {0:%B %Y}", "{:%b %d, %Y}", "{:%d/%m/%y}"]
READERS = [intake.read_runs, intake.read_types, intake.read_results, intake.read_production]
DEBRIS = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\t",
    b"-",
    b"\xff",
    b"\xc3",
    b"9" * 400,
    b"e9",
    b"#",
    b"'",
    b"=",
    b"[",
    b"{",
]
DEBRIS += [word.encode() for word in ("²", "٣", "°F", "1/min", "\ufeff", "\u200b", "nan", "Total", "sep=", " ", "0")]


def random_value(spec, chance):
    """For any column, also one that is added later."""
    if spec.column.choices:
        return chance.choice(spec.column.choices)
    if spec.kind is str:
        return chance.choice(["2", "3", "D"] if spec.name == "gear" else WORDS)
    if spec.kind is bool:
        return chance.random() < 0.8
    if spec.kind is datetime.date:
        return datetime.date(2020, 1, 1) + datetime.timedelta(chance.randrange(2000))
    low, high = spec.column.plausible or (0, 100)
    low = {"km/h": 25, "1/min": 600}.get(spec.column.unit, low)
    places = 0 if spec.kind is int or high > 1000 else 2
    return spec.kind(min(max(round(chance.uniform(low, high), places), low), high))


def random_batch(chance):
    needed = {"run", "gear", "l_left"}
    specs = [spec for spec in OF_TEST + OF_RUN if spec.required or spec.name in needed or chance.random() < 0.5]

    def values(of):
        chosen = [spec for spec in specs if spec in of]
        return {
            s.name: random_value(s, chance) for s in chosen if s.required or s.name in needed or chance.random() < 0.8
        }

    tests = [
        VehicleTest(
            **values(OF_TEST) | {"test_id": f"{number:04}"},
            runs=[Run(**values(OF_RUN)) for _ in range(chance.randint(1, 5))],
        )
        for number in range(chance.randint(1, 4))
    ]
    return specs, tests


def in_random_dialect(specs, tests, chance, *, native=False):
    """The rows, and the order of day and month that they have."""
    decimal, thousands = chance.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    date_form, empty = chance.choice(DATES), chance.choice(["", "", "-", "n/a"])
    yes, no = chance.choice([("yes", "no"), ("Ja", "Nein"), ("TRUE", "FALSE"), ("1", "0")])
    units = chance.choice(["none", "header", "row", "cells"])
    first_only, case = chance.random() < 0.5, chance.choice([str, str.upper, str.title])
    specs = chance.sample(specs, len(specs))

    def cell(spec, value):
        if value is None or value == "":
            return empty
        if isinstance(value, bool):
            return yes if value else no
        if native or isinstance(value, str):
            return value
        if isinstance(value, datetime.date):
            return date_form.format(value)
        number = f"{value:,}".removesuffix(".0").translate({ord(","): thousands, ord("."): decimal})
        return f"{number} {spec.column.unit}" if units == "cells" else number

    headers = [case(chance.choice([spec.name, spec.column.label])) for spec in specs]
    if units == "header":
        headers = [f"{h} [{s.column.unit}]" if s.column.unit else h for h, s in zip(headers, specs, strict=True)]
    rows = [*chance.choice([[], [["Pass-by export"], []]]), headers]
    rows += [[spec.column.unit for spec in specs]] if units == "row" else []
    for test in tests:
        for at, run in enumerate(test.runs):
            values = [getattr(run if s in OF_RUN else None if first_only and at else test, s.name, None) for s in specs]
            rows += [list(map(cell, specs, values)), *[[]] * (chance.random() < 0.1)]
    return rows, "mdy" if date_form.startswith("{:%m") else "dmy"


@settings(max_examples=250)
@given(st.integers(0, 2**32))
def test_a_batch_in_any_text_dialect_reads_back_equal(seed):
    chance = random.Random(seed)
    specs, tests = random_batch(chance)
    rows, order = in_random_dialect(specs, tests, chance)
    encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1250"])
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    data = as_csv(rows, chance.choice(",;\t"), chance.choice(["\n", "\r\n", "\r"]), encoding, quoting=quoting)
    assert read(data, date_order=order).records == tests


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
@pytest.mark.parametrize("seed", range(3))
def test_a_batch_in_any_workbook_reads_back_equal(save, seed):
    chance = random.Random(f"{save.__name__}{seed}")
    specs, tests = random_batch(chance)
    rows, order = in_random_dialect(specs, tests, chance, native=seed > 0)
    assert read(save({"Runs": rows}), date_order=order).records == tests


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_a_batch_survives_export_and_storage(seed):
    _, tests = random_batch(random.Random(seed))
    assert read(intake.write_table(*intake.runs_table(tests), "csv")).records == tests
    assert [intake.record_from_json(VehicleTest, intake.record_to_json(test)) for test in tests] == tests


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(data) + 1)
        lost = chance.choice([0, 0, 1, 1, 5, 60, len(data)])
        data[at : at + lost] = chance.choice([b"", chance.randbytes(1), data[at // 2 : at], *DEBRIS])
    return bytes(data)


def assert_read_or_refused(reader, data):
    with contextlib.suppress(intake.InputRefused):
        records = reader(data, "upload").records
        assert records
        assert json.dumps(list(map(intake.record_to_json, records)), allow_nan=False)


SAMPLES = [
    (intake.read_runs, CLEAN.encode()),
    (intake.read_runs, CLEAN.encode("cp1250")),
    (intake.read_runs, json.dumps([dict(zip(clean_rows()[0], row, strict=True)) for row in clean_rows()[1:]]).encode()),
    (intake.read_types, GERMAN_TYPES.encode()),
    (intake.read_results, RESULTS.encode()),
    (intake.read_production, b"vin;type;date\nA1;T1;13.01.2025\nA2;T1;14.01.2025\n"),
]


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_a_mutated_text_file_is_read_or_refused(sample):
    reader, data = SAMPLES[sample]
    for seed in range(250):
        assert_read_or_refused(reader, mutated(data, random.Random(seed)))


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_a_mutated_workbook_is_read_or_refused(save):
    data = save({"Runs": typed()})
    for seed in range(8):
        chance, damaged = random.Random(seed), bytearray(data)
        for _ in range(4):
            damaged[chance.randrange(len(data))] = chance.randrange(256)
        assert_read_or_refused(intake.read_runs, bytes(damaged))


@settings(max_examples=100)
@given(st.sampled_from(READERS), st.binary(max_size=60) | st.text(max_size=60).map(str.encode))
def test_any_bytes_are_read_or_refused(reader, data):
    assert_read_or_refused(reader, data)
