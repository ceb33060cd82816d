import re
from importlib.resources import files

import pytest
import typst

from lurban.portal import pdf
from lurban.portal.pdf import fonts, typeset
from tests.portal.reports.reading import text_of
from tests.support.needs import need
from tests.support.servers import ROOT

ASIAN = "横浜 こうじょう 沈阳 울산 ระยอง"


def printed(text):
    return " ".join(text_of(pdf.render(pdf.Document("Title", "Subject", [pdf.Facts([("Plant", text)])]))).split())


@pytest.fixture
def bare_machine(monkeypatch):
    own = typst.Fonts(include_system_fonts=False, font_paths=[str(files("font_source_sans_pro") / "files")])
    for module in (fonts, typeset):
        monkeypatch.setattr(module, "fonts", lambda: own)


def test_a_pdf_and_the_log_warn_of_characters_without_a_font(bare_machine, caplog):
    assert "print as boxes" not in printed("Žilina Αθήνα Тольятти 70 °C ≤ ± →")
    assert "has no font for U+0E23, U+6A2A, U+C6B8." in printed("Žilina 横 울 ร")
    assert "No font has some characters" in caplog.text


def test_the_fonts_of_the_image_print_japanese_chinese_korean_and_thai():
    need({"Noto Sans CJK JP", "Noto Sans Thai"} <= set(fonts.fonts().families()), "fonts-noto-cjk and fonts-noto-core")
    assert re.search("install .*fonts-noto-cjk fonts-noto-core", (ROOT / "deploy" / "Dockerfile").read_text())
    text = printed(ASIAN)
    assert ASIAN.replace(" ", "") in text.replace(" ", "") and "print as boxes" not in text
