"""The test report's pictures of the test in motion."""

from math import log10

from lurban.portal.results.models import StoredTest
from lurban.portal.ui.charts import Chart, Level, Point, Series
from lurban.regulation.indoor import environments
from lurban.regulation.pass_by import tyres
from lurban.regulation.records.runs import INDOOR

IN_MOTION = {"wot": "Accelerating", "crs": "Constant speed"}
SIDES = ("Left", "Right")


def pass_by_chart(test: StoredTest) -> Chart | None:
    """Both sides' readings in the order driven. Those that did not count are hollow."""
    groups: dict[str, list[Point]] = {}
    for number, (run, use) in enumerate(zip(test.record.runs, test.evaluation.run_uses, strict=True), 1):
        for level, counted in ((run.l_left, use.left), (run.l_right, use.right)):
            if run.run in IN_MOTION and level is not None:
                name = ", ".join(filter(None, (IN_MOTION[run.run], run.gear and f"gear {run.gear}", run.mode)))
                groups.setdefault(name, []).append(Point(number, level, hollow=not counted))
    if not groups:
        return None
    levels = [] if test.level_exact is None else [Level(test.level_exact, "Result", dashed=True)]
    title = "The pass-by readings, left and right (hollow: did not count)"
    series = [Series(name, points) for name, points in groups.items()]
    axis = "dB(A), indoors without tyres" if INDOOR in environments(test.record).values() else "dB(A), as read"
    return Chart(title, "Run", axis, series, levels, height=210, whole_x=True)


def coast_by_chart(test: StoredTest) -> Chart | None:
    """The regression as the evaluation's steps give it, through the runs that it used."""
    evaluation, runs = test.evaluation, test.record.runs
    levels, slopes, speeds = (
        [step for step in evaluation.steps if step.symbol == symbol] for symbol in ("L_TR,ref", "slp_ref", "v_TR,ref")
    )
    k2 = tyres.K2.get(evaluation.type_version.record.tyre_class)
    if len(levels) != len(SIDES) or k2 is None:
        return None
    series = []
    for side, (level, slope) in enumerate(zip(levels, slopes, strict=True)):
        points = [
            Point(run.v_pp, reading - tyres.cold_excess(run.air_temp, k2))
            for run in (runs[position] for position in level.runs)
            if run.v_pp and (reading := (run.l_left, run.l_right)[side]) is not None
        ]
        line = [
            Point(speed, float(level.value) + float(slope.value) * log10(speed / float(speeds[0].value)))
            for speed in range(int(tyres.SPEEDS[0]), int(tyres.SPEEDS[1]) + 1)
        ]
        series += [Series(SIDES[side], points, look=side), Series("", line, markers=False, line=True, look=side)]
    return Chart("The coast-by runs and their regression", "Speed at PP', km/h", "dB(A), at 20 °C", series, height=210)
