"""One vehicle's session on the track: turns true speeds and levels into the rows that an operator writes down."""

from random import Random

from lurban.regulation.records import Run, VehicleType
from lurban.synthetic.physics import NO_FAULT, Fault, Pass

_REPEATABILITY = 0.12  # dB, from run to run


class Session:
    def __init__(
        self, vehicle: VehicleType, level: float, air_temp: float, chance: Random, fault: Fault = NO_FAULT
    ) -> None:
        self.fault = fault
        self.vehicle, self.level, self.air_temp, self.chance = vehicle, level, air_temp, chance
        self.runs: list[Run] = []
        self._surface_temp = round(air_temp + chance.uniform(1, 7), 1)
        self._wind = chance.uniform(0.3, 3.0)
        self._background = round(min(level - 25, chance.uniform(38, 43)), 1)
        # The exhaust's side is the louder one, and has the wanted level.
        self._right = -chance.uniform(0.4, 0.9)

    def around(self, value: float, by: float) -> float:
        return value + self.chance.uniform(-by, by)

    def pass_by(self, kind: str, gear: str, run: Pass, n_bb: float | None, above_level: float) -> Run:
        level, scatter = self.level + above_level, self.chance.gauss
        row = Run(
            run=kind,
            gear=gear,
            v_aa=round(run.v_aa, 1),
            v_pp=round(run.v_pp, 1),
            v_bb=round(run.v_bb, 1),
            n_bb=None if n_bb is None else float(round(n_bb)),
            l_left=round(scatter(level + self.fault.left_channel, _REPEATABILITY), 1),
            l_right=round(scatter(level + self._right + self.fault.right_channel, _REPEATABILITY), 1),
            air_temp=self.air_temp,
            surface_temp=self._surface_temp,
            wind=round(self._wind + self.chance.random(), 1),
            background=self._background,
        )
        self.runs.append(row)
        return row

    def at_rest(
        self, kind: str, point: str, left: float, right: float | None = None, n_bb: float | None = None
    ) -> None:
        self.runs.append(
            Run(
                run=kind,
                point=point,
                n_bb=n_bb,
                l_left=round(self.around(left, 0.2), 1),
                l_right=None if right is None else round(self.around(right, 0.2), 1),
                air_temp=self.air_temp,
                surface_temp=self._surface_temp,
                wind=round(self._wind, 1),
                background=self._background,
            )
        )
