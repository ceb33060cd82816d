"""Splits the sound of one test into what the tyres, the power train and the two sides add. No verdict rests on it."""

from collections import defaultdict
from collections.abc import Sequence
from math import log10
from statistics import fmean
from typing import NamedTuple

from lurban.regulation import evaluate
from lurban.regulation.indoor import environments
from lurban.regulation.outcome import CharacteristicKind, RunUse
from lurban.regulation.pass_by.formulas import acceleration, is_light, reference_length
from lurban.regulation.pass_by.tyres import K2, cold_excess
from lurban.regulation.records import Run, VehicleTest, VehicleType

COMPONENTS = {
    "tyre_road": CharacteristicKind("Tyre/road level", "dB(A)", scatter=0.4),
    "power_train": CharacteristicKind("Power-train level under load", "dB(A)", scatter=0.8),
    "balance": CharacteristicKind("Left minus right", "dB", scatter=0.25),
    "load_balance": CharacteristicKind("Left minus right, under load minus rolling", "dB", scatter=0.3),
    "under_load": CharacteristicKind("Level under load, mean of both sides", "dB(A)"),
    "acceleration": CharacteristicKind("Acceleration", "m/s²", resolution=0.01, logarithmic=True, scatter=3.0),
    "engine_speed": CharacteristicKind("Engine speed at BB'", "1/min", resolution=1, logarithmic=True, scatter=1.0),
}
WATCHED = ("tyre_road", "power_train", "balance")
"""These can raise a signal. The others help to explain one."""
CHARTED = (*WATCHED, "acceleration", "engine_speed")

REFERENCE_SPEED = 50.0
USUAL_SLOPE, USUAL_SLOPE_WEIGHT = 32.0, 0.0025
"""Tyres gain about this many dB at ten times the speed. It counts as much as a few coast-by runs close together."""
LEAST_COAST_RUNS = 3
CRUISE_SHARE = 0.2
"""Of the sound energy that full load adds, about this much is the power train's at constant speed."""
AUDIBLE_SHARE = 0.1
"""A power train with less of the energy under load is lost in the tyres' sound."""


class Components(NamedTuple):
    """One test's values under the keys of COMPONENTS, as plain JSON values. None is what its runs do not tell."""

    tyre_road: float | None = None
    """At 50 km/h and 20 °C, as the mean of both sides."""
    power_train: float | None = None
    balance: float | None = None
    load_balance: float | None = None
    """A faulty channel moves both balances alike and leaves this alone. A source on one side does not."""
    under_load: float | None = None
    acceleration: float | None = None
    engine_speed: float | None = None
    gears: str = ""
    rolling: str = ""
    """Where the tyre/road level comes from: coast, crs or nothing."""

    def levels(self) -> dict[str, float]:
        return {key: value for key in COMPONENTS if (value := getattr(self, key)) is not None}

    def basis(self, key: str) -> str:
        """Values are comparable only on the same basis."""
        if key == "tyre_road" and self.rolling == "coast":
            return "coast-by"
        source = {"coast": "with coast-by", "crs": "without coast-by"}.get(self.rolling, "under load only")
        return f"gear {self.gears}, {source}"


class _Tyres(NamedTuple):
    level: float
    slope: float
    k2: float

    def offset(self, run: Run) -> float:
        """By how much the tyres are louder in this run than at the reference speed and temperature."""
        speed = run.v_pp or run.v_bb or REFERENCE_SPEED
        if run.run == "wot":
            speed = (speed + (run.v_bb or speed)) / 2
        return self.slope * log10(speed / REFERENCE_SPEED) + cold_excess(run.air_temp, self.k2)

    def energy(self, runs: list[Run]) -> float:
        return _energy(self.level + fmean(map(self.offset, runs)))


def components_of(
    test: VehicleTest, vehicle: VehicleType, run_uses: Sequence[RunUse] | None = None
) -> Components | None:
    """None where no accelerating run on a track counts. `run_uses` are those of the test's evaluation, if at hand."""
    if not any(run.run == "wot" for run in test.runs):
        return None
    if run_uses is None:
        run_uses = evaluate(test, vehicle).run_uses
    wot, crs, coast = _sorted_runs(test, run_uses)
    if not wot:
        return None
    unknown = _Tyres(0.0, USUAL_SLOPE, K2.get(vehicle.tyre_class, K2["C1" if is_light(vehicle) else "C2"]))
    tyres, rolling, source = None, [], ""
    cruising = [run for runs in crs.values() for run in runs]
    if len(coast) >= LEAST_COAST_RUNS:
        tyres, rolling, source = _from_coast_by(coast, unknown), coast, "coast"
    elif wot.keys() & crs.keys() or (cruising and len(wot) == 1):
        pairs = [(wot[gear], crs[gear]) for gear in wot if gear in crs] or [(runs, cruising) for runs in wot.values()]
        tyres, rolling, source = _from_cruising(pairs, unknown), cruising, "crs"
    loaded = [run for runs in wot.values() for run in runs]
    values = (
        tyres and tyres.level,
        tyres and _power_train(list(wot.values()), tyres),
        fmean(_balance(runs) for runs in (loaded, cruising, coast if source == "coast" else []) if runs),
        _balance(loaded) - _balance(rolling) if rolling else None,
        fmean(map(_level, wot.values())),
        _over_gears([[_acceleration(run, vehicle) for run in runs] for runs in wot.values()]),
        _over_gears([[run.n_bb for run in runs] for runs in wot.values()]),
    )
    rounded = (None if value is None else round(value, 3) for value in values)
    return Components(**dict(zip(COMPONENTS, rounded, strict=True)), gears="+".join(sorted(wot)), rolling=source)


def _sorted_runs(
    test: VehicleTest, run_uses: Sequence[RunUse]
) -> tuple[dict[str, list[Run]], dict[str, list[Run]], list[Run]]:
    """The accelerating and the constant-speed runs by gear, and the coast-by runs."""
    counted: dict[str, dict[str, list[Run]]] = {kind: defaultdict(list) for kind in ("wot", "crs", "coast")}
    spare = []
    indoors = environments(test)
    for at, (run, use) in enumerate(zip(test.runs, run_uses, strict=False)):
        if at in indoors or run.run not in counted or run.l_left is None or run.l_right is None:
            continue
        if use.left and use.right:
            counted[run.run][run.gear].append(run)
        elif run.run == "coast" and run.valid and not (use.left or use.right) and 30 <= (run.v_pp or 0) <= 70:
            spare.append(run)
    # Rules without a tyre correction count no coast-by run, but the runs still tell of the tyres.
    coast = [run for runs in counted["coast"].values() for run in runs if run.v_pp] or spare
    return counted["wot"], counted["crs"], coast


def _energy(level: float) -> float:
    return float(10 ** (level / 10))


def _level(runs: list[Run]) -> float:
    return sum((run.l_left or 0) + (run.l_right or 0) for run in runs) / (2 * len(runs))


def _balance(runs: list[Run]) -> float:
    return sum((run.l_left or 0) - (run.l_right or 0) for run in runs) / len(runs)


def _from_coast_by(runs: list[Run], unknown: _Tyres) -> _Tyres:
    """A line over the logarithm of the speed, drawn towards the usual slope."""
    logs = [log10((run.v_pp or REFERENCE_SPEED) / REFERENCE_SPEED) for run in runs]
    rests = [_level([run]) - unknown.offset(run) for run in runs]
    middle = fmean(logs)
    products = sum((log - middle) * rest for log, rest in zip(logs, rests, strict=True))
    steeper = products / (sum((log - middle) ** 2 for log in logs) + USUAL_SLOPE_WEIGHT)
    return _Tyres(fmean(rests) - steeper * middle, USUAL_SLOPE + steeper, unknown.k2)


def _from_cruising(pairs: Sequence[tuple[list[Run], list[Run]]], unknown: _Tyres) -> _Tyres:
    """The level at constant speed, less the power train's part, which is judged by what full load adds."""
    levels = []
    for loaded, cruising in pairs:
        faster = unknown.energy(loaded) / unknown.energy(cruising)
        added = max(_energy(_level(loaded) - _level(cruising)) - faster, 0)
        levels.append(_level(cruising) - 10 * log10((1 + CRUISE_SHARE * added) * unknown.energy(cruising)))
    return unknown._replace(level=fmean(levels))


def _power_train(gears: list[list[Run]], tyres: _Tyres) -> float | None:
    """What is left of the energy under load without the tyres."""
    whole = fmean(_energy(_level(runs)) for runs in gears)
    rest = whole - fmean(map(tyres.energy, gears))
    return 10 * log10(rest) if rest > AUDIBLE_SHARE * whole else None


def _acceleration(run: Run, vehicle: VehicleType) -> float | None:
    start, distance = (run.v_pp, 10) if vehicle.test_setup == "non_locked" else (run.v_aa, 20)
    if start is None or run.v_bb is None:
        return None
    return acceleration(start, run.v_bb, distance + (reference_length(vehicle) or 0))


def _over_gears(gears: list[list[float | None]]) -> float | None:
    known = [[value for value in values if value and value > 0] for values in gears]
    return fmean(map(fmean, known)) if all(known) else None
