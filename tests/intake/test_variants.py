"""Variants, days of production and parts in files, and the verdicts that `lurban.evaluate` gives with them."""

import datetime
import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import lurban
from lurban.intake import (
    InputRefused,
    ReadOptions,
    content_digest,
    read_production,
    read_results,
    read_runs,
    read_types,
    record_from_json,
    record_to_json,
    runs_table,
    template_workbook,
    write_table,
)
from lurban.regulation.records import VehicleTest
from lurban.regulation.variants import ApprovedType, approved_types, evaluate_variant
from tests.support import maker
from tests.support.records import car, pass_by

HEADER = "type,variant,authority,rules,phase,category,power_kw,rated_speed_rpm,mass_running_order_kg,length_m,avas\n"
# A PMR of 71 gives 68 dB(A) in phase 3, and one of 179 gives 71 dB(A) (§6.2.2).
MILD, HOT = car(variant="mild"), car(variant="hot", power_kw=250.0, approved_gears="3")
TWO = ApprovedType((MILD, HOT))
HEAVY = car(variant="heavy", mass_running_order_kg=1800.0, max_mass_kg=2300.0, power_kw=128.0)


def types(rows):
    return read_types((HEADER + rows).encode(), "types.csv").records


def refusal(rows):
    with pytest.raises(InputRefused) as refused:
        types(rows)
    return [(problem.row, problem.column) for problem in refused.value.problems]


def file_of(*tests):
    return write_table(*runs_table(tests), "csv")


def codes(evaluation):
    return {finding.code: finding.message for finding in evaluation.findings}


class TestTypesFile:
    def test_the_row_of_the_type_fills_the_empty_cells_of_its_variants(self):
        one, two = types("T,a,,,,,90,,1300,,\nT,,E1,R51.03-S9,3,M1,,6000,,4.2,yes\nt,b,,,,,110,,1400,4.5,no\n")
        assert (one.type, one.variant, one.power_kw, one.length_m, one.avas, one.phase) == ("T", "a", 90, 4.2, True, 3)
        assert (two.type, two.variant, two.power_kw, two.length_m, two.avas) == ("T", "b", 110, 4.5, False)

    def test_a_whole_row_of_the_type_is_a_declaration_of_its_own(self):
        read = types("T,,E1,R51.03-S9,3,M1,90,6000,1300,4.2,\nT,a,,,,,110,,,,\n")
        assert [(each.variant, each.power_kw) for each in read] == [("", 90), ("a", 110)]
        assert approved_types(read)["T"].declaration_for("") is None

    @pytest.mark.parametrize(
        ("second", "column"),
        [
            ("T,b,E1,R51.03-S2,3,M1,90,6000,1300,4.2,", "rules"),
            ("T,b,E4,R51.03-S9,3,M1,90,6000,1300,4.2,", "authority"),
            ("T,A,E1,R51.03-S9,3,M1,95,6000,1300,4.2,", "variant"),
            ("T,b,E1,R51.03-S9,3,M1,,6000,1300,4.2,", "power_kw"),
            ("T,b,E1,R51.03-S9,3,,90,6000,1300,4.2,", "category"),
        ],
    )
    def test_a_variant_that_cannot_be_is_refused_at_its_cell(self, second, column):
        assert refusal(f"T,a,E1,R51.03-S9,3,M1,90,6000,1300,4.2,\n{second}\n") == [(3, column)]

    def test_an_exhaust_type_stays_one_row(self):
        head = "type,variant,rules,category,euro,deterioration,fuel,engine_cc,max_speed_kmh,mass_running_order_kg\n"
        rows = "B,a,134/2014,L3e,5,fixed,petrol,125,105,135\nB,b,134/2014,L3e,5,fixed,petrol,300,140,160\n"
        with pytest.raises(InputRefused, match="each type once"):
            read_types((head + rows).encode(), "types.csv")


class TestRunsFile:
    def test_details_are_kept_through_a_file_and_through_storage(self):
        parts = {"silencer": "Supplier 2", "ECU level": "2.10"}
        test = pass_by("T", variant="hot", built=datetime.date(2026, 2, 1), tyre="B", parts=parts)
        (read,) = read_runs(file_of(test), "runs.csv").records
        assert read == test == record_from_json(VehicleTest, record_to_json(read))
        assert content_digest(read) != content_digest(pass_by("T", variant="hot", built=test.built, tyre="B"))

    @pytest.mark.parametrize(
        "headers", [("Variante", "Baudatum", "Teil: silencer"), ("Variant code", "Build date", "PART:silencer")]
    )
    def test_common_headers_are_recognised(self, headers):
        test = pass_by("T", variant="hot", built=datetime.date(2026, 2, 1), parts={"silencer": "S"})
        names, rows = runs_table([test])
        own = dict(zip(("variant", "built", "part: silencer"), headers, strict=True))
        assert read_runs(write_table([own.get(name, name) for name in names], rows, "csv"), "r.csv").records == [test]

    def test_an_unknown_column_can_be_kept_as_a_part(self):
        content = file_of(pass_by("T", parts={"x": "S"})).replace(b"part: x", b"Lieferant")
        assert read_runs(content, "r.csv").records[0].parts == {}
        with pytest.raises(InputRefused) as refused:
            read_runs(content, "r.csv", ReadOptions(unknown_columns="ask"))
        assert refused.value.question.choices["part:"] == "Keep as a part"
        for column, name in (("part:", "Lieferant"), ("part: silencer", "silencer")):
            options = ReadOptions(mapping={"Lieferant": column}, unknown_columns="ask")
            assert read_runs(content, "r.csv", options).records[0].parts == {name: "S"}

    def test_rows_of_one_test_must_agree_on_a_part(self):
        content = file_of(pass_by("T", parts={"silencer": "One"})).replace(b"One", b"Two", 1)
        with pytest.raises(InputRefused, match="part: silencer"):
            read_runs(content, "r.csv")

    def test_a_day_of_production_after_the_test_is_pointed_out(self):
        reading = read_runs(file_of(pass_by("T", built=datetime.date(2026, 3, 3))), "r.csv")
        assert "Row 2 was built on 2026-03-03, after its test on 2026-03-02. Check both dates." in reading.notes

    def test_the_type_may_hold_a_variants_code_where_that_is_unique(self):
        known = {"A1": TWO, "A2": ApprovedType((car("A2", variant="mild"), car("A2", variant="long")))}
        (read,) = read_runs(file_of(pass_by("T", type="HOT")), "r.csv", known_types=known).records
        assert (read.type, read.variant) == ("A1", "hot")
        for test in (pass_by("T", type="mild"), pass_by("T", type="hot", variant="mild")):
            with pytest.raises(InputRefused):
                read_runs(file_of(test), "r.csv", known_types=known)

    def test_history_and_production_lists_keep_them_too(self):
        history = b"plant,type,date,value,built,part: silencer\nGraz,hot,2026-03-02,67,2026-02-01,S\n"
        (result,) = read_results(history, "h.csv", known_types={"A1": TWO}).records
        assert (result.type, result.variant, result.built.day, result.parts) == ("A1", "hot", 1, {"silencer": "S"})
        first = read_production(maker.PRODUCTION, "p.csv").records[0]
        assert (first.variant, first.tyre, first.parts) == ("121-A", "Tyre B", {"silencer": "Supplier 1"})

    @pytest.mark.parametrize("kind", ["runs", "results", "production"])
    def test_the_templates_have_the_columns(self, kind):
        headers = {cell.value for cell in openpyxl.load_workbook(io.BytesIO(template_workbook(kind))).active[1]}
        assert {"variant", "tyre", "part: silencer", "date" if kind == "production" else "built"} <= headers


class TestVerdicts:
    @pytest.mark.parametrize(("variant", "verdict", "limit"), [("mild", "fail", 68), ("HOT", "pass", 71)])
    def test_a_test_has_its_variants_limit(self, variant, verdict, limit):
        evaluation = evaluate_variant(pass_by("T", 71.0, variant=variant), TWO)
        assert (evaluation.verdict, evaluation.limit) == (verdict, limit)

    @pytest.mark.parametrize("order", [(MILD, HOT), (HOT, MILD)])
    @pytest.mark.parametrize(("variant", "code"), [("", "variant_missing"), ("warm", "variant_unknown")])
    def test_without_a_known_variant_there_is_no_verdict(self, order, variant, code):
        evaluation = evaluate_variant(pass_by("T", 71.0, variant=variant), ApprovedType(order))
        assert (evaluation.verdict, evaluation.limit, evaluation.characteristics) == ("incomplete", None, [])
        assert code in codes(evaluation) and codes(evaluation)["fails_as_a_variant"].endswith(": mild.")

    @pytest.mark.parametrize(("level", "count", "is_loud"), [(71.0, None, True), (75.0, 3, True), (67.0, None, False)])
    def test_a_test_without_its_variant_is_marked_if_it_may_fail(self, level, count, is_loud):
        test = pass_by("T", level)
        assert ("unfinished_loud" in codes(evaluate_variant(replace(test, runs=test.runs[:count]), TWO))) == is_loud

    @pytest.mark.parametrize(("rules", "paragraph"), [("R51.03-S9", "Annex 6 §2.1"), ("540/2014", "Annex VI §2")])
    def test_a_missing_variant_cites_the_text_of_the_type(self, rules, paragraph):
        approved = ApprovedType((replace(MILD, rules=rules), replace(HOT, rules=rules)))
        assert evaluate_variant(pass_by("T"), approved).findings[0].paragraph == paragraph

    @pytest.mark.parametrize(
        ("row", "variant", "verdict"), [(car(), "label", "pass"), (MILD, "", "pass"), (MILD, "hot", "incomplete")]
    )
    def test_a_single_row_judges_unless_the_test_contradicts_it(self, row, variant, verdict):
        assert evaluate_variant(pass_by("T", variant=variant), ApprovedType((row,))).verdict == verdict

    # Annex 6 §2.1(b) allows 1,260 to 1,680 kg for the mild one, and 1,620 to 2,160 kg for the heavy one.
    @pytest.mark.parametrize(
        ("variant", "mass", "verdict", "better"),
        [("mild", 1830, "invalid", "heavy"), ("heavy", 1420, "invalid", "mild"), ("mild", 1680, "pass", "heavy"),
         ("mild", 1490, "pass", None), ("heavy", 2100, "pass", None), ("mild", 2500, "invalid", None)],
    )  # fmt: skip
    def test_a_mass_that_fits_another_variant_better_is_named(self, variant, mass, verdict, better):
        evaluation = evaluate_variant(pass_by("T", variant=variant, test_mass_kg=mass), ApprovedType((MILD, HEAVY)))
        said = codes(evaluation).get("mass_fits_another_variant")
        assert evaluation.verdict == verdict
        assert f"fits the variant {better} better" in said if better else said is None

    @pytest.mark.parametrize(
        ("named", "listed", "level", "verdict"),
        [("hot", "mild", 71.0, "incomplete"), ("hot", "mild", 67.0, "pass"), ("mild", "hot", 71.0, "fail")],
    )
    def test_a_pass_must_hold_for_the_variant_of_the_production_list_too(self, named, listed, level, verdict):
        assert evaluate_variant(pass_by("T", level, variant=named), TWO, listed=listed).verdict == verdict


def test_each_of_the_makers_tests_has_the_verdict_of_its_variant_as_a_type_of_its_own():
    def evaluated(change):
        return lurban.evaluate(*(pd.read_csv(io.BytesIO(change(each))) for each in (maker.RUNS, maker.TYPES)))

    joined, apart = evaluated(bytes), evaluated(maker.as_types_of_their_own)
    compared = ["test_id", "verdict", "level_exact", "limit"]
    assert len(joined.tests) == 480 and joined.tests[compared].equals(apart.tests[compared])
    assert "mass_fits_another_variant" not in set(joined.findings.code)
    unsettled = joined.samples[joined.samples.state != "conform"]
    assert unsettled[["plant", "type", "tests", "state"]].values.tolist() == [
        ["HU", "ASPEN", ["HU-0455", "HU-0456"], "non_conform"]
    ]
    assert "non_conform" not in set(apart.samples.state)
    first = joined.tests.iloc[0]
    assert (first.variant, str(first.built.date()), first["part: silencer"]) == ("110-A-ST", "2023-01-02", "Supplier 1")
