"""Types, results and production lists."""

import datetime

import pytest

from lurban.intake import ProducedVehicle, ReportedResult, read_production, read_results, read_types
from tests.intake.files import noted, places, read, refused

TYPES = """\
type,rules,phase,category,power_kw,rated_speed_rpm,mass_running_order_kg,max_mass_kg,length_m,engine_position,\
transmission,gears,off_road,approved_gears,approved_k,approved_kp
007,R51.03-S9,3,M1,121,6000,1551,2000,4.59,rear,manual,6,yes,3+4,0.45,0.27
"""
GERMAN_TYPES = """\
Typ;Regelwerk;Phase;Fahrzeugklasse;P_n [kW];S [min-1];m_ro [kg];M [t];Länge [mm];Motorlage;Getriebe;Gänge;\
Geländefahrzeug;genehmigte Gänge;Approved k;Approved k_P
007;r51.03 s9;3,0;m1;121;6.000;1.551;2,0;4.590;hinten;Schaltgetriebe;6;x;3 / 4;0,45;0,27
"""
RESULTS = "plant,type,date,value,limit\n" + "".join(f"Graz,T1,2025-01-1{day},68.{day},70\n" for day in range(5))


class TestTypes:
    def test_a_german_table_reads_like_the_clean_one(self):
        (vehicle,) = read(GERMAN_TYPES.encode("cp1252"), read_types).records
        assert [vehicle] == read(TYPES, read_types).records
        assert (vehicle.type, vehicle.phase, vehicle.length_m, vehicle.max_mass_kg) == ("007", 3, 4.59, 2000)
        assert (vehicle.off_road, vehicle.armoured, vehicle.approved_gears) == (True, False, "3+4")

    @pytest.mark.parametrize(
        ("right", "wrong", "column", "words"),
        [
            ("1551", "1.55", "mass_running_order_kg", "tonnes"),
            ("121", "121000", "power_kw", "looks like watts, which would be 121 kW"),
            ("4.59", "4590", "length_m", "looks like mm"),
            (",3,M1", ",2.5,M1", "phase", "a whole number"),
            (",3,M1", ",,M1", "phase", ""),
            ("M1", "", "category", "one of M1"),
            ("3+4", "3.4", "approved_gears", "as 3 or 3+4"),
        ],
    )
    def test_a_bad_type_is_located(self, right, wrong, column, words):
        refusal = refused(TYPES.replace(right, wrong), read_types)
        assert places(refusal) == [(2, column)]
        assert words in str(refusal)

    def test_a_type_may_stand_twice_only_with_the_same_values(self):
        row = TYPES.splitlines(keepends=True)[1]
        assert len(read(TYPES + row, read_types).records) == 1
        assert places(refused(TYPES + row.replace("121", "122"), read_types)) == [(3, "type")]

    def test_a_column_is_recognised_by_its_values(self):
        assert (
            refused(TYPES.replace("engine_position", "Motor"), read_types).question.guesses["Motor"]
            == "engine_position"
        )


class TestResults:
    def test_a_row_is_a_result(self):
        assert read(RESULTS, read_results).records[1] == ReportedResult(
            "Graz", "T1", datetime.date(2025, 1, 11), 68.1, 70
        )

    def test_what_is_no_result_is_left_out_and_named(self):
        reading = read(RESULTS + "".join(f"Graz,T1,2025-02-01,{value},\n" for value in ("0.0", "", 91.8)), read_results)
        assert [result.row for result in reading.records] == [2, 3, 4, 5, 6]
        assert noted(reading, "missing result, left out: row 7")
        assert noted(reading, "without a value, left out: row 8")
        assert noted(reading, "91.8 in row 9")

    def test_a_loud_vehicle_and_a_lorry_among_cars_are_kept(self):
        reading = read(RESULTS + "Graz,T1,2025-02-01,86.0,\nGraz,N3,2025-02-01,88.0,82\n", read_results)
        assert (len(reading.records), reading.notes) == (7, [])

    def test_a_table_of_loud_vehicles_is_kept(self):
        assert len(read(RESULTS.replace("68.", "90.").replace(",70", ","), read_results).records) == 5

    def test_a_missing_decimal_mark_is_refused(self):
        assert "(68.1)" in str(refused(RESULTS.replace("68.1", "681"), read_results))

    def test_no_results_are_no_success(self):
        assert "No row" in str(refused("plant,type,date,value\nGraz,T1,2025-01-13,0\n", read_results))

    def test_the_vca_table_can_be_imported_with_the_guessed_mapping(self, shared):
        data = (shared / "outside" / "vca_noise_levels.csv").read_bytes()
        guesses = refused(data, read_results).question.guesses
        assert {header: column for header, column in guesses.items() if column} == {
            "Manufacturer": "plant",
            "Model": "type",
            "Noise Level dB(A)": "value",
            "Date of change": "date",
        }
        reading = read(data, read_results, mapping=guesses)
        values = [result.value for result in reading.records]
        assert (len(values), min(values), max(values)) == (3943 - 197 - 2, 62, 77)
        assert all(noted(reading, words) for words in ("197 with the value 0", "89.2 in row", "91.8 in row"))


class TestProduction:
    def test_only_the_vin_is_needed(self):
        assert read("Week 3\n\nFIN\nA01\nA02\n", read_production).records == [
            ProducedVehicle("A01"),
            ProducedVehicle("A02"),
        ]

    def test_a_bare_list_keeps_its_first_vin(self):
        reading = read("XXX00000000000001\nXXX00000000000002\n", read_production)
        assert [vehicle.row for vehicle in reading.records] == [1, 2]

    def test_a_vehicle_counts_once(self):
        reading = read("vin,type\nA1,T1\nA2,T1\na1,T1\n", read_production)
        assert [vehicle.vin for vehicle in reading.records] == ["A1", "A2"]
        assert places(refused("vin,type\nA1,T1\nA1,T2\n", read_production)) == [(3, "vin")]

    def test_a_footer_is_no_vehicle(self):
        reading = read("vin\nA1\nTotal: 1\n\nErstellt am 3.2.2025\n", read_production)
        assert [vehicle.vin for vehicle in reading.records] == ["A1"]
        assert reading.notes == ["Passed over as remarks: rows 3, 5."]
        assert places(refused("vin\nA1\nPage 1\nA2\nA 3\n", read_production)) == [(3, "vin"), (5, "vin")]
