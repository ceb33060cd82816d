"""What concerns a whole test: its calibration, and the weather that was recorded."""

from dataclasses import dataclass
from math import inf

from lurban.regulation.ambient import UNLIMITED
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Validity"


@dataclass(frozen=True)
class Calibration:
    max_drift: float
    paragraph: str

    def __call__(self, sheet: Worksheet) -> None:
        drift = sheet.test.calibration_drift
        if drift is None:
            sheet.find("calibration_not_given", self.paragraph)
            return
        sheet.write("validity.drift", drift, (), self.paragraph)
        if abs(drift) > self.max_drift:
            sheet.find("calibration_drift", self.paragraph, drift=abs(drift), most=self.max_drift)


def report_weather(sheet: Worksheet, kinds: tuple[str, ...]) -> None:
    """Say which conditions of the runs in motion could not be checked, and whether cold air was accepted."""
    ambient = sheet.ambient
    readings = [reading for kind in kinds for reading in sheet.readings(kind)]
    runs, coldest = [reading.run for reading in readings], ambient.air[0]
    outdoors = [reading.run for reading in readings if reading.position not in sheet.indoors]
    airs = {run.air_temp for run in runs}
    unchecked = {
        "air_temperature": ambient.air != UNLIMITED and None in airs,
        "surface_temperature": ambient.surface != UNLIMITED and None in {run.surface_temp for run in outdoors},
        "wind_speed": ambient.max_wind < inf and None in {run.wind for run in outdoors},
        "background_level": None in {run.background for run in runs},
    }
    if names := [say(name) for name, missing in unchecked.items() if missing]:
        sheet.find("ambient_not_given", ambient.paragraph, names=names)
    if any(air is not None and air < coldest for air in airs):
        sheet.find("cold_air", ambient.paragraph, coldest=coldest)
