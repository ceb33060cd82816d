"""What concerns a whole test: its calibration, and the weather that was recorded."""

from dataclasses import dataclass
from math import inf

from lurban.regulation.ambient import UNLIMITED
from lurban.regulation.outcome import Verdict
from lurban.regulation.rounding import shown
from lurban.regulation.worksheet import Worksheet

SECTION = "Validity"


@dataclass(frozen=True)
class Calibration:
    max_drift: float
    paragraph: str

    def __call__(self, sheet: Worksheet) -> None:
        drift = sheet.test.calibration_drift
        if drift is None:
            sheet.note(
                "calibration_not_given", "The calibration drift is not given, so it was not checked.", self.paragraph
            )
            return
        sheet.step(SECTION, "ΔL_cal", "Calibration drift", drift, "dB", self.paragraph, 2)
        if abs(drift) > self.max_drift:
            message = f"The calibration drifted by {shown(abs(drift), 2)} dB, more than {shown(self.max_drift)} dB."
            sheet.error("calibration_drift", message, self.paragraph, "Calibrate the system and repeat the test.")
            sheet.judge(Verdict.INVALID)


def report_weather(sheet: Worksheet, kinds: tuple[str, ...]) -> None:
    """Say which conditions of the runs in motion could not be checked, and whether cold air was accepted."""
    ambient = sheet.ambient
    runs = [reading.run for kind in kinds for reading in sheet.readings(kind)]
    outdoors = (
        [r.run for kind in kinds for r in sheet.readings(kind) if r.position not in sheet.indoors]
        if sheet.indoors
        else runs
    )
    air = [run.air_temp for run in runs]
    unchecked = {
        "air temperature": ambient.air != UNLIMITED and None in air,
        "surface temperature": ambient.surface != UNLIMITED and None in [run.surface_temp for run in outdoors],
        "wind speed": ambient.max_wind < inf and None in [run.wind for run in outdoors],
        "background level": None in [run.background for run in runs],
    }
    if names := [name for name, missing in unchecked.items() if missing]:
        message = f"Not given for every run, and so not checked: {', '.join(names)}."
        sheet.note("ambient_not_given", message, ambient.paragraph)
    if min((value for value in air if value is not None), default=inf) < ambient.air[0]:
        message = f"Runs in air below {shown(ambient.air[0], 0)} °C count only at the manufacturer's request."
        sheet.warning("cold_air", message, ambient.paragraph, "Keep that request with the test report.")
