"""Dates with the year first or in an era, and times of day in other languages."""

import datetime
from pathlib import Path

import pytest

from lurban.intake import read_results
from tests.intake.files import clean_rows, noted, read, refused, with_cell

MISREAD = Path(__file__).with_name("misread")
THIS_YEAR = datetime.datetime.now(datetime.UTC).year % 100


def history(*dates):
    return [["plant", "type", "date", "value"], *(["P", "T", date, "68,1"] for date in dates)]


def days(*dates, **answers):
    return [result.date.isoformat() for result in read(history(*dates), read_results, **answers).records]


def test_the_sample_files_are_asked_about_and_then_read_year_first():
    runs, results, clean = (
        (MISREAD / "year-first" / name).read_bytes() for name in ("runs.csv", "results.csv", "clean-results.csv")
    )
    assert refused(runs).question.choices == {
        "dmy": "Day first: 26 December 2018",
        "ymd": "Year first: 18 December 2026",
    }
    assert read(runs, date_order="ymd").records[0].date == datetime.date(2026, 12, 18)
    assert "ymd" in refused(results, read_results).question.choices
    assert read(results, read_results, date_order="ymd").records == read(clean, read_results).records


@pytest.mark.parametrize(
    "form", ["{}/01/16", "{}.01.16", "{}. 1. 16.", "{}-1-16", "{}/1/6", "{}. jan. 16.", "{}/01/16 8:00"]
)
def test_a_short_year_that_leads_is_never_taken_for_the_day(form):
    date = form.format(THIS_YEAR)
    assert "ymd" in refused(history(date), read_results).question.choices
    assert days(date, date_order="ymd")[0].startswith(f"20{THIS_YEAR}-01-")


def test_dates_that_only_the_year_last_keeps_near_the_present_need_no_answer():
    assert days(f"13.01.{THIS_YEAR}") == [f"20{THIS_YEAR}-01-13"]
    assert days("14/01/11", "21/01/11", "28/01/11") == ["2011-01-14", "2011-01-21", "2011-01-28"]


def test_an_answer_that_the_dates_rule_out_is_not_used():
    assert refused(history("26/12/18"), read_results, date_order="mdy").question.option == "date_order"
    assert refused(history("01/02/2025"), read_results, date_order="ymd").question.choices.keys() == {"dmy", "mdy"}
    assert days("13/02/2025", date_order="ymd") == ["2025-02-13"]


def test_one_slip_does_not_turn_a_file_round():
    (problem,) = refused(history("13.01.25", "32.01.25", "20.01.25"), read_results).problems
    assert problem.row == 3


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "25年1月13日",
            "25년 1월 13일",
            "２０２５年１月１３日（月）",
            "2025年1月13号 星期一",
            "1月13日25年",
            "'25/01/13",
        ),
        *("13.01.25 г.", "13.01.25 r.", "13 января 2025 г.", "13 de janeiro de 2025", "13 Jan '25", "13 Ocak 2025"),
        *(
            "令和7年1月13日",
            "R7.1.13",
            "R07/01/13",
            "㋿7年1月13日",
            "民國114年1月13日",
            "114/01/13",
            "13/01/2568",
            "๑๓/๐๑/๒๕๖๘",
        ),
    ],
)
def test_a_cell_that_names_its_year(cell):
    rows = history(cell if cell[0] != "'" else f"'{cell}")  # a CSV file guards an apostrophe with another
    assert read(rows, read_results).records[0].date == datetime.date(2025, 1, 13)


def test_the_first_year_of_an_era_and_its_note():
    assert days("令和元年5月7日", "平成31年4月26日", "H30.12.3") == ["2019-05-07", "2019-04-26", "2018-12-03"]
    assert noted(read(history("R7.1.13"), read_results), "R7.1.13 was read as 2025-01-13")
    assert "a date such as" in str(refused(history("7年1月13日"), read_results))


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        *((f"13/01/2025 {clock}", "15:10:00") for clock in ("3:10:00 p. m.", "a las 15:10", "às 15h10", "à 15 h 10")),
        *(
            (f"13.01.2025 {clock}", "15:10:00")
            for clock in ("kl. 15.10", "г. в 15:10", "3:10 odp.", "ÖS 3:10", "3:10 μ.μ.")
        ),
        *((f"2025/01/13 {clock}", "15:10:00") for clock in ("午後3:10", "下午 03:10:00", "15:10 JST", "(月) 15時10分")),
        ("2025. 1. 13. 오후 3:10:00", "15:10:00"),
        ("2025년 1월 13일 오전 9시 5분", "09:05:00"),
        ("2025年1月13日15時", "15:00:00"),
        ("2025. 01. 13. du. 3:10", "15:10:00"),
        ("2025-01-13T03:10:00+01:00", "03:10:00"),
        ("13/01/2025 12:10 a. m.", "00:10:00"),
        ("13/01/2025 3:10 alasiri", ""),
    ],
)
def test_a_time_of_day_in_another_language(cell, time):
    (test,) = read(with_cell(2, "date", cell, clean_rows()[:2])).records
    assert (test.date, test.time) == (datetime.date(2025, 1, 13), time)
