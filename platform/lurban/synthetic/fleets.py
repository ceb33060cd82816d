"""Ready-made synthetic types, and fleets of any size."""

import datetime
from random import Random
from typing import Any, NamedTuple

from lurban.regulation.records import VehicleTest, VehicleType
from lurban.synthetic.driving import synthetic_test


class Fleet(NamedTuple):
    types: list[VehicleType]
    plants: list[str]
    tests: list[VehicleTest]


def passenger_car(code: str, **changes: Any) -> VehicleType:
    """A manual M1 that is tested in two gears. Its limit is 68 dB(A)."""
    declared: dict[str, Any] = {
        "type": code, "name": f"Synthetic {code}", "rules": "R51.03-S9", "phase": 3, "category": "M1",
        "power_kw": 100.0, "rated_speed_rpm": 6000.0, "mass_running_order_kg": 1400.0, "max_mass_kg": 1900.0,
        "length_m": 4.4, "transmission": "manual", "gears": 6, "tyre_class": "C1",
    }  # fmt: skip
    return VehicleType(**{**declared, **changes})


def benchmark_fleet(
    tests: int,
    *,
    skip: int = 0,
    plants: int = 6,
    types: int = 12,
    seed: int = 0,
    start: datetime.date = datetime.date(2018, 1, 1),
) -> Fleet:
    """Two-gear tests with coast-by, 22 rows each. Each type is tested at three plants, once a day at each.

    Levels scatter by 0.5 dB and do not drift; one vehicle in a hundred is 3 dB louder. `skip` leaves out that many
    tests at the start, so that a large fleet can be made in parts, or continued.
    """
    vehicles = [passenger_car(f"B{n + 1:02}", power_kw=85.0 + n % 12 * 3) for n in range(types)]
    codes = [f"P{n + 1}" for n in range(plants)]
    series = [(n, (n + step) % plants) for n in range(types) for step in range(min(3, plants))]
    made = []
    for number in range(skip, skip + tests):
        day, position = divmod(number, len(series))
        kind, plant = series[position]
        chance = Random(f"{seed} {number}")
        level = chance.gauss(66.2 + kind % 4 * 0.2 + plant % 3 * 0.2, 0.5) + (3 if chance.random() < 0.01 else 0)
        made.append(
            synthetic_test(
                vehicles[kind],
                level,
                test_id=f"S-{number + 1:07}",
                plant=codes[plant],
                date=start + datetime.timedelta(days=day),
                seed=seed,
                air_temp=round(chance.uniform(6, 32), 1),
            )
        )
    return Fleet(vehicles, codes, made)
