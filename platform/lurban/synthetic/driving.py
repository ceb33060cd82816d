"""The runs of a whole test, driven so that the result comes out at a wanted level."""

import datetime
from math import log10
from random import Random
from typing import Any

from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.synthetic.additional_sound import drive_asep, drive_rd_asep
from lurban.synthetic.physics import NO_FAULT, Fault, Pass, cold_tyres, light_vehicle
from lurban.synthetic.track import Session

_METHOD_A = ("R51.02", "70/157/EEC")
_WITHOUT_COAST_BY = ("R51.03-S2", "540/2014")


def synthetic_test(
    vehicle: VehicleType,
    level: float,
    *,
    test_id: str,
    plant: str,
    date: datetime.date,
    vin: str = "",
    seed: int = 0,
    air_temp: float = 20.0,
    stationary: float | None = None,
    air: float = 69.0,
    asep: bool = False,
    rd_asep: bool = False,
    valve: float = 0.0,
    fault: Fault = NO_FAULT,
    **facts: Any,
) -> VehicleTest:
    """A valid test whose unrounded result is `level`, give or take 0.2 dB.

    `stationary` and `air` are the wanted results of those tests; compressed air is measured on the types that have it.
    `valve` makes the power train that many dB louder at high engine speeds and in sport mode: ASEP and RD-ASEP only.
    `fault` comes on top of `level`, in the runs in motion.
    `facts` are further fields of the test, such as `track`.
    """
    chance = Random(f"{seed} {plant} {test_id}")
    session = Session(vehicle, level, air_temp, chance, fault)
    if vehicle.rules in _METHOD_A:
        _method_a(session)
    elif is_light(vehicle):
        coast_by = vehicle.rules not in _WITHOUT_COAST_BY
        # Where the rules do not take the weather out again, the wanted level already holds it.
        cold = cold_tyres(vehicle, air_temp) if coast_by else 0.0
        _light(session, cold, coast_by)
        if asep:
            drive_asep(session, cold, valve)
        if rd_asep:
            drive_rd_asep(session, cold, valve)
    else:
        _heavy(session)
    if stationary is not None:
        _stationary(session, stationary)
    if vehicle.compressed_air:
        _compressed_air(session, air)
    usual = {"test_mass_kg": _test_mass(session), "calibration_drift": chance.choice((0.0, 0.1, 0.1, 0.2))}
    return VehicleTest(
        test_id=test_id,
        plant=plant,
        type=vehicle.type,
        vin=vin or f"SYN{chance.randrange(10**14):014}",
        date=date,
        runs=session.runs,
        **{"variant": vehicle.variant, **usual, **facts},
    )


def _test_mass(session: Session) -> float | None:
    vehicle = session.vehicle
    if vehicle.category in ("N2", "N3") and vehicle.power_kw and vehicle.rules not in _METHOD_A:
        return round(50 * vehicle.power_kw * session.around(1, 0.02), -1)
    mass = vehicle.mass_running_order_kg
    return mass and round(mass * session.around(1.02, 0.01), -1)


def _light(session: Session, cold: float, coast_by: bool) -> None:
    model = light_vehicle(session.vehicle).having(session.fault)
    for gear in model.gears:
        for kind, load in (("wot", 1.0), ("crs", 0.0)):
            for _ in range(4):
                speed = session.around(session.vehicle.test_speed_kmh, 0.5)
                run = model.accelerate(gear, speed, load * session.around(1, 0.015))
                n_bb = model.engine_speed(gear, run.v_bb)
                session.pass_by(kind, gear, run, n_bb, model.sound(gear, run, load, cold))
    for target in (41, 44.5, 48, 52, 55.5, 59) if coast_by else ():
        speed = session.around(target, 0.6)
        session.pass_by("coast", "", Pass(speed + 0.3, speed, speed - 0.5), None, model.tyres(speed) + cold)


def _mostly_engine(session: Session) -> float:
    """What a fault adds in a low gear at full load, where the tyres make about a fifth of the sound."""
    return 10 * log10(0.2 * 10 ** (session.fault.tyre_road / 10) + 0.8 * 10 ** (session.fault.power_train / 10))


def _heavy(session: Session) -> None:
    vehicle = session.vehicle
    share = 0.87 if vehicle.category in ("M3", "N3") else 0.72
    gear = "1" if vehicle.transmission == "single" else "6" if vehicle.test_setup == "locked" else "D"
    for _ in range(4):
        v_bb = session.around(35, 0.3)
        n_bb = vehicle.rated_speed_rpm and vehicle.rated_speed_rpm * share * v_bb / 35
        session.pass_by("wot", gear, Pass(v_bb - 8.6, v_bb - 4, v_bb), n_bb, _mostly_engine(session))


def _method_a(session: Session) -> None:
    """Second and third gear from 50 km/h. The rules take 1 dB off, and the higher of two readings."""
    vehicle = session.vehicle
    if vehicle.category not in ("M1", "N1") or vehicle.transmission != "manual" or (vehicle.gears or 0) < 5:
        raise ValueError("Synthetic method A runs are for a manual M1 or N1 with five gears or more.")
    model = light_vehicle(vehicle)
    for gear, above in (("2", 2.1), ("3", -0.3)):
        for _ in range(2):
            run = model.enter_at(gear, session.around(50, 0.5))
            session.pass_by("wot", gear, run, model.engine_speed(gear, run.v_bb), above + _mostly_engine(session))


def _stationary(session: Session, level: float) -> None:
    rated = session.vehicle.rated_speed_rpm or 0
    target = 0.75 * rated if rated <= 5000 or session.vehicle.rules in _METHOD_A else max(3750, rated / 2)
    for _ in range(3):
        session.at_rest("stationary", "1", level, n_bb=float(round(target * session.around(1, 0.005))) or None)


def _compressed_air(session: Session, level: float) -> None:
    """The rules take 1 dB off each reading."""
    for source, above in (("regulator", 0.9), ("service", -1.0), ("parking", -0.2)):
        for _ in range(2):
            session.at_rest("air", source, level + above, level + above - 1.8)
