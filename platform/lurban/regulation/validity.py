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
    readings = [reading for kind in kinds for reading in sheet.readings(kind)]
    lacks_air = lacks_surface = lacks_wind = lacks_background = is_cold = False
    coldest = ambient.air[0]
    for reading in readings:
        run = reading.run
        if run.air_temp is None:
            lacks_air = True
        elif run.air_temp < coldest:
            is_cold = True
        if run.background is None:
            lacks_background = True
        if (run.surface_temp is None or run.wind is None) and reading.position not in sheet.indoors:
            lacks_surface |= run.surface_temp is None
            lacks_wind |= run.wind is None
    unchecked = {
        "air temperature": lacks_air and ambient.air != UNLIMITED,
        "surface temperature": lacks_surface and ambient.surface != UNLIMITED,
        "wind speed": lacks_wind and ambient.max_wind < inf,
        "background level": lacks_background,
    }
    if names := [name for name, missing in unchecked.items() if missing]:
        message = f"Not given for every run, and so not checked: {', '.join(names)}."
        sheet.note("ambient_not_given", message, ambient.paragraph)
    if is_cold:
        message = f"Runs in air below {shown(coldest, 0)} °C count only at the manufacturer's request."
        sheet.warning("cold_air", message, ambient.paragraph, "Keep that request with the test report.")
