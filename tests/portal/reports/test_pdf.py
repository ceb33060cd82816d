import datetime

import pytest

from lurban import __version__
from lurban.portal import pdf
from lurban.portal.ui.charts import Chart, Mark, Point, Series
from tests.portal.reports.reading import pages_of, text_of

MADE = datetime.datetime(2026, 3, 2, 9, 30, tzinfo=datetime.UTC)
MARKUP = '#read("x") *a* _b_ $c$ <d> @e \\ ] // & </svg>'


def long_document():
    return pdf.Document("Title", "Subject", [pdf.Table([pdf.Column("Number")], [[str(n)] for n in range(120)])])


@pytest.mark.parametrize("demo", [False, True])
def test_every_page_says_what_made_it_and_when(settings, demo):
    settings.LURBAN_DEMO = demo
    pages = pages_of(pdf.render(long_document(), made=MADE))
    assert len(pages) == 3
    for number, page in enumerate(pages, 1):
        assert f"Lurban {__version__} · 2026-03-02 09:30 UTC · Results are not certified by any authority." in page
        assert f"Page {number} of 3" in page
        assert "Number" in page
        assert ("synthetic" in page) == demo


def test_the_same_document_gives_the_same_bytes():
    assert pdf.render(long_document(), made=MADE) == pdf.render(long_document(), made=MADE)


def test_markup_in_any_text_is_printed_as_it_stands():
    chart = Chart(
        MARKUP, "x", "y", [Series(MARKUP, [Point(1, 1, MARKUP, MARKUP), Point(2, 2)])], marks=[Mark(1, MARKUP)]
    )
    blocks = [
        pdf.Heading(MARKUP),
        pdf.Paragraph(MARKUP),
        pdf.Callout("bad", pdf.Strong(MARKUP)),
        pdf.Facts([("Label", MARKUP)]),
        pdf.Table([pdf.Column(MARKUP)], [pdf.Section(MARKUP), [pdf.Badge("good", MARKUP)]]),
        pdf.Picture(chart, MARKUP),
        pdf.Signatures([MARKUP]),
    ]
    text = text_of(pdf.render(pdf.Document("Title", MARKUP, blocks)))
    assert text.replace(" ", "").count(MARKUP.replace(" ", "")) == 12


def test_the_regulations_letters_and_those_of_plants_have_glyphs():
    letters = "κ Δ α σ ř Ž ő å ≤ − ² ³ → Тольятти"
    assert letters in text_of(pdf.render(pdf.Document("Title", "", [pdf.Paragraph(letters)]))).replace("∆", "Δ")


def test_control_characters_and_endless_words_do_no_harm():
    blocks = [pdf.Paragraph("a\x00b\x1bc\ud800d"), pdf.Facts([("Label", "x" * 500)], columns=2), pdf.Facts([])]
    text = text_of(pdf.render(pdf.Document("Title", "", blocks)))
    assert "a b c d" in text
    assert text.count("x") == 500
    assert "x" * 100 not in text  # broken into lines
