"""The pictures of one test, for its page and its PDF."""

from typing import Any

from lurban.portal.results.models import StoredTest
from lurban.portal.ui.charts import Band, Chart, Point, Series
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.tags import num, signed
from lurban.regulation.asep.assessment import in_mode
from lurban.regulation.rd_asep.procedure import TOLERANCE

Part = dict[str, Any]
WIDTH, HEIGHT = 520, 300
SHARES = {"tyre": "Tyres", "power_train": "Power train", "dynamic": "Dynamics"}
_RINGS: dict[str, Tone] = {"fail": "bad", "incomplete": "warn"}


def charts_of(test: StoredTest) -> list[Chart]:
    summary = test.evaluation.summary
    return asep_charts(summary.get("asep") or {}) + rd_asep_charts(summary.get("rd_asep") or {})


def asep_charts(part: Part) -> list[Chart]:
    """One for each gear and mode."""
    gears: dict[tuple[str, str], list[Part]] = {}
    for point in part.get("points", []):
        gears.setdefault((point["mode"], point["gear"]), []).append(point)
    return [_gear_chart(f"ASEP, gear {gear}{in_mode(mode)}", points, part) for (mode, gear), points in gears.items()]


def _gear_chart(title: str, points: list[Part], part: Part) -> Chart:
    anchor = part["anchor"]
    limit = [Point(point["n_bb"], point["level_limit"]) for point in points]
    if points[0]["method"] == "slope":
        limit.append(Point(anchor["n_bb"], part["limit_at_anchor"]))  # where the line bends
    measured = [
        Point(
            point["n_bb"],
            point["level"],
            f"Point {point['point'] or 'added'}: {num(point['level'])} dB(A), at most {num(point['level_limit'])}",
            ring=_RINGS.get(point["verdict"]),
        )
        for point in points
    ]
    series = [
        Series("Measured", measured, look=0),
        Series("Limit", sorted(limit), markers=len(limit) == 1, line=True, tone="bad"),
    ]
    if anchor["n_bb"]:
        at = Point(anchor["n_bb"], anchor["level"], f"Anchor: {num(anchor['level'])} dB(A) in gear {anchor['gear']}")
        series.append(Series("Anchor", [at], look=3, tone="neutral"))
    return Chart(title, "Engine speed at BB', 1/min", "Level, dB(A)", series, width=WIDTH, height=HEIGHT)


def excess_ring(excess: float) -> Tone | None:
    return "bad" if excess > TOLERANCE else "warn" if excess > 0 else None


def rd_asep_charts(part: Part) -> list[Chart]:
    runs = {number: run for number, run in enumerate(part.get("runs", []), start=1) if "expected" in run}
    return [_against_expected(runs), _shares(runs)] if runs else []


def _against_expected(runs: dict[int, Part]) -> Chart:
    modes: dict[str, list[Point]] = {}
    for number, run in runs.items():
        title = f"Run {number}: {num(run['level'])} dB(A), {signed(run['excess'])} dB"
        modes.setdefault(run["mode"], []).append(
            Point(run["expected"], run["level"], title, ring=excess_ring(run["excess"]))
        )
    levels = [run["expected"] for run in runs.values()]
    ends = (min(levels) - 0.5, max(levels) + 0.5)
    return Chart(
        "RD-ASEP, measured against expected",
        "Expected level, dB(A)",
        "Measured level, dB(A)",
        [
            *(Series(mode or "Runs", points) for mode, points in sorted(modes.items())),
            Series("Expected", [Point(end, end) for end in ends], markers=False, line=True, tone="neutral"),
        ],
        bands=[Band("Up to + 2 dB", [(end, end, end + TOLERANCE) for end in ends], "warn")],
        width=WIDTH,
        height=HEIGHT,
    )


def _shares(runs: dict[int, Part]) -> Chart:
    def point(number: int, share: float, name: str) -> Point:
        return Point(number, 100 * share, f"Run {number}: {name.lower()} {num(100 * share, 0)} %")

    return Chart(
        "RD-ASEP, shares of the expected sound",
        "Run",
        "Share of the sound energy, %",
        [
            Series(name, [point(number, run["shares"][key], name) for number, run in runs.items()], line=True)
            for key, name in SHARES.items()
        ],
        width=WIDTH,
        height=HEIGHT,
        whole_x=True,
    )
