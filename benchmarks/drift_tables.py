"""The tables of rare tests and of components, for benchmarks/drift.py."""

from dataclasses import replace
from statistics import median

import numpy as np

from lurban.spc.drift import detect
from tests.spc.fleets import RARE, week
from tests.spc.runs import LORRY, METHOD_A, STEPS, TWO_GEARS, Series

RARE_STEPS = ((2, 3.0), (3, 1.5), (6, 1.0))
"""The tests before the step, and its size in dB."""
RARE_FLEETS = {"12 series, half-yearly": RARE, "one series, half-yearly": replace(RARE, plants=1, types=1)}
OTHER_RARE_FLEETS = {
    "12 series, quarterly": replace(RARE, schedule="quarterly", weeks=14 * 13),
    "12 series, quarterly for 10 years": replace(RARE, schedule="quarterly", weeks=40 * 13),
    "12 series, one vehicle in 20 is 2.5 dB too loud": replace(RARE, loud_share=0.05),
    "12 series, σ from 0.2 to 1.2 dB": replace(RARE, sigma=(0.2, 1.2)),
    "one series, σ 1 dB": replace(RARE, plants=1, types=1, sigma=(1, 1)),
    "12 series, whole dB": replace(RARE, places=0),
}
STEP_AT = 30
SERIES = {"one gear": Series(), "one gear, without coast-by": Series(coast_by=False)}
OTHER_SERIES = {
    "two gears": Series(TWO_GEARS),
    "two gears, without coast-by": Series(TWO_GEARS, coast_by=False),
    "loud engine (5 to 9 dB over the tyres), without coast-by": Series(
        under_load=(5, 9), cruising=(-5, 0), coast_by=False
    ),
    "quiet engine (3 to 6 dB under the tyres)": Series(under_load=(-6, -3), cruising=(-15, -11)),
    "tyres 0.05 dB louder for each °C colder": Series(db_per_degree=-0.05, tyre_slope=38),
    "all scatter half as large again": Series(scatter=1.5),
    "one engine in 50 is 4 dB too loud": Series(loud_share=0.02),
    "heavy vehicle": Series(LORRY),
    "method A": Series(METHOD_A),
}


def false_rate(draws):
    """Signals per 1,000 tests where nothing shifts."""
    signals, tests = np.sum([(len(detect(results)), len(results)) for results in draws], axis=0)
    return 1000 * signals / tests


def per_cent(flags):
    return f"{100 * np.mean(flags):.0f} %"


def covers(signal, plant, type):
    return signal.plant in (None, plant) and signal.type in (None, type)


def rare_table(fleets, seeds):
    print("| rare tests | false per 1,000 | found: 3 dB after 2 tests | 1.5 dB after 3 | 1 dB after 6 |")
    for name, fleet in fleets.items():
        weeks_apart, shares = 13 if fleet.schedule == "quarterly" else 26, []
        for before, size in RARE_STEPS:
            start, found = before * weeks_apart, []
            for seed in seeds:
                results, truth = replace(fleet, level="series", steps=((start, size),)).draw(seed)
                signals = [each for each in detect(results) if each.raised >= week(start) and each.size > 0]
                found.append(any(covers(signal, *truth) for signal in signals))
            shares.append(per_cent(found))
        # A lone series has few tests, so its false signals are counted on more seeds.
        calm = range(seeds.start, seeds.start + len(seeds) * (1 if fleet.types > 1 else 6))
        false = false_rate(fleet.draw(seed)[0] for seed in calm)
        print(f"| {name} | {false:.1f} | {' | '.join(shares)} |", flush=True)


def first_signal(series, seed):
    """The tests from the step to its first signal, its component at the end and on its day, and how many came."""
    signals = [signal for signal in detect(series.results(seed)) if signal.raised >= series.date(STEP_AT)]
    if not signals:
        return np.inf, None, None, 0
    first = signals[0]
    tests = (first.raised - series.date(STEP_AT)).days // series.gap_days + 1
    return tests, first.component, first.first_component, len(signals)


def components_table(kinds, seeds):
    print(
        "| components | false per 1,000 | median tests: tyre / power train / channel | found "
        "| component right / wrong | on the day raised | one signal |"
    )
    for name, series in kinds.items():
        medians, found = [], []
        for causes in (["tyre_road"], ["power_train"], ["left_channel", "right_channel"]):
            delays = []
            for seed in seeds:
                cause = causes[seed % len(causes)]
                tests, *named, count = first_signal(replace(series, steps=((STEP_AT, cause, STEPS[cause]),)), seed)
                delays.append(tests)
                found += [(cause, *named, count)] if count else []
            medians.append(f"{median(delays):g}".replace("inf", "over 20"))
        named = [
            f"{per_cent([each[at] == each[0] for each in found])} / "
            f"{per_cent([each[at] not in (None, each[0]) for each in found])}"
            for at in (1, 2)
        ]
        false = false_rate(series.results(seed) for seed in range(seeds.start, seeds.start + 2 * len(seeds)))
        share, single = f"{100 * len(found) / (3 * len(seeds)):.0f} %", per_cent([each[3] == 1 for each in found])
        print(
            f"| {name} | {false:.1f} | {' / '.join(medians)} | {share} | {' | '.join(named)} | {single} |", flush=True
        )
