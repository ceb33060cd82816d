"""The terms that a newcomer meets. The portal's glossary and docs/glossary.md are both made from them."""

import re
from collections.abc import Collection
from typing import NamedTuple

from django.utils.text import slugify

from lurban.regulation.records import KindOfTest
from lurban.regulation.records.kinds import EXHAUST, SOUND


class Term(NamedTuple):
    name: str
    """Several names that are explained together are separated by commas."""
    meaning: str
    is_everyday_word: bool = False
    """Such a word is on almost every page, so the pages do not point it out."""

    @property
    def anchor(self) -> str:
        return slugify(self.name.partition(",")[0])


class Section(NamedTuple):
    title: str
    kind: KindOfTest | None
    terms: list[Term]


PRODUCTION = [
    Term("CoP", "Conformity of production: the proof that the vehicles being built still meet their type approval."),
    Term("Type", "A vehicle model as it was approved, with its declared data.", True),
    Term(
        "Variant", "One form of a type, with its own mass, power or gearbox. It judges a test, and shares the samples."
    ),
    Term("Rule set", "The legal text that judges a type, in one edition.", True),
    Term("VIN", "Vehicle identification number.", True),
    Term("Batch", "One uploaded file and its tests.", True),
    Term("Verdict", "The outcome of one test: pass, fail, incomplete or invalid.", True),
    Term("Finding", "A problem, a warning or a note about a test.", True),
    Term("Sample", "The vehicles of one type and plant that together decide whether production conforms.", True),
    Term("Case", "The record of a sample that does not conform, with its cause and its corrective action.", True),
    Term("Dossier", "The evidence for one type: a PDF, and an archive from which its verdicts can be reproduced."),
]
SOUND_TESTS = [
    Term("AA', PP', BB'", "The lines on the track: entry, microphones and exit. v_AA is the speed at AA'."),
    Term("Pass-by", "The main test (Annex 3): the vehicle drives between two microphones. One pass is a run."),
    Term("n_BB", "The engine speed when the rear of the vehicle passes BB'."),
    Term("dB(A)", "A sound level, weighted like human hearing.", True),
    Term("wot", "Wide-open throttle: a run with full acceleration from AA' to BB'."),
    Term("crs", "Cruise: a run at constant speed."),
    Term("coast, coast-by", "A run without engine power, which measures the sound of tyres and road."),
    Term(
        "L_urban", "The result of a pass-by test. For a car it mixes the wot and crs levels to represent city driving."
    ),
    Term("Calibration drift", "The change of the calibrator's reading from the start of a test to its end."),
    Term("Allowance", "A production vehicle may be 1 dB above the limit."),
    Term("M1, M2, M3, N1, N2, N3", "Vehicle categories. M1: cars. M2 and M3: buses. N1: vans. N2 and N3: trucks."),
    Term("Phase", "One of three steps in which the limits become lower."),
    Term("PMR", "Power-to-mass ratio: the rated power in kW for each tonne of m_ro."),
    Term("m_ro", "Mass in running order: the empty vehicle with fuel and driver."),
    Term("S, n_MAX", "The engine speed at rated power, and the highest engine speed allowed in a wot run."),
    Term("a_urban, a_wot_ref", "The usual acceleration in a city, and the target for wot runs. Both follow from PMR."),
    Term("k, k_P", "Weights in L_urban: k between two gears, and k_P between wot and crs."),
    Term("Locked, non-locked", "The gear is held during a run, or the gearbox chooses it (position D)."),
    Term("ice, hev, bev, fcev", "Combustion engine, hybrid, battery electric, fuel cell."),
    Term("Power train", "Engine, intake, silencer and gearbox: all sound that is not from tyres and road."),
    Term(
        "ASEP",
        "Additional sound emission provisions (Annex 7): a test at other speeds and gears. It can fail a vehicle.",
    ),
    Term(
        "RD-ASEP",
        "Real driving ASEP (Annex 9): runs in random conditions, compared with a model. It is only monitored.",
    ),
    Term("RD-ASEP case", "The outcome of RD-ASEP. Cases 1 and 2 comply; cases 3 and 4 do not."),
    Term("ASEP anchor", "The level and engine speed of the pass-by test, from which ASEP and RD-ASEP start."),
    Term("Control range", "The speeds, accelerations and engine speeds in which ASEP or RD-ASEP applies."),
    Term("L_ref", "The reference sound of ASEP: the level at 61 km/h in one gear, called α."),
    Term("AVAS", "Acoustic vehicle alerting system: the warning sound of a quiet electric or hybrid vehicle."),
    Term("Method A, method B", "The old pass-by test of R51.02, and the early form of today's test."),
]
EXHAUST_TESTS = [
    Term(
        "CO, THC, NMHC, NOx, PM",
        "Carbon monoxide; all hydrocarbons; those without methane; nitrogen oxides; particulates.",
    ),
    Term("WMTC", "World motorcycle test cycle: the speeds driven on the rollers, in two or three parts."),
    Term("Bag", "The diluted exhaust gas of one part of the cycle. A second bag holds the dilution air."),
    Term("Deterioration", "The rise of emissions with age. It is included in each result."),
]
STATISTICS = [
    Term("Series", "The results of one quantity, for one type at one plant.", True),
    Term("Margin", "How far the recent results are below the limit."),
    Term("Drift, signal", "A lasting change of a series, and Lurban's message about it."),
    Term("Outlier", "One result far from its neighbours. It is not drift."),
    Term("σ", "Sigma, the standard deviation: the usual scatter of results."),
    Term(
        "Cpk, Ppk",
        "The distance from the mean to the limit, divided by 3 σ. Higher is better. Cpk uses the scatter from one "
        "test to the next, and Ppk the scatter of all tests.",
    ),
    Term("EWMA, CUSUM", "Control charts that show small shifts: a moving average, and a sum of deviations."),
    Term("AQDEF", "The file format of Q-DAS quality software, such as qs-STAT."),
]
SECTIONS = [
    Section("Production", None, PRODUCTION),
    Section("Sound", SOUND, SOUND_TESTS),
    Section("Exhaust", EXHAUST, EXHAUST_TESTS),
    Section("Statistics", None, STATISTICS),
]
# A single Latin letter has too many other meanings to be looked for.
_NAMES = {
    name: term
    for section in SECTIONS
    for term in section.terms
    for name in term.name.split(", ")
    if not term.is_everyday_word and (len(name) > 1 or not name.isascii())
}


def sections_for(kinds: Collection[KindOfTest]) -> list[Section]:
    """A user who has no type yet gets all."""
    return [section for section in SECTIONS if not kinds or section.kind in (None, *kinds)]


def term_named(name: str) -> Term:
    return _NAMES[name]


def terms_in(text: str, kinds: Collection[KindOfTest]) -> dict[str, Term]:
    """Each term that the text uses, under the first of its names that it uses."""
    offered = {term for section in sections_for(kinds) for term in section.terms}
    found: dict[Term, str] = {}
    for name, term in _NAMES.items():
        if term in offered and term not in found and any(_has_word(text, each) for each in _spellings(name)):
            found[term] = name
    return {name: term for term, name in found.items()}


def _spellings(name: str) -> set[str]:
    """An abbreviation has one. A plain word may begin with a capital or not."""
    return {name, name.lower(), name.capitalize()} if re.fullmatch(r"[A-Za-z][a-z -]{4,}", name) else {name}


def _has_word(text: str, word: str) -> bool:
    # The word comes first in the pattern, which makes the search of a long page fast.
    return bool(re.search(rf"{re.escape(word)}(?<![\w-]{re.escape(word)})(?!\w)", text))
