"""The masses that one pair of bags shows (§6.1.1.4). Nothing here is rounded."""

from collections.abc import Iterator
from math import exp
from typing import NamedTuple

from lurban.regulation.records import columns_of
from lurban.regulation.records.exhaust import PUMP, VOLUME, Bag, ExhaustTest
from lurban.regulation.wording import say


class Fuel(NamedTuple):
    x: float
    """The CO2 of its undiluted exhaust, in per cent: Table 1-8."""
    hydrocarbon_density: float
    most_co2: float
    """The diluted gas should hold less, in per cent: Appendix 4 §1.3.4."""
    most_methane_response: float = 1.15


FUELS = {
    "petrol": Fuel(13.4, 631, 3),
    "diesel": Fuel(13.5, 622, 3),
    "e85": Fuel(12.5, 932, 3),
    "lpg": Fuel(11.9, 649, 2.2),
    "ng": Fuel(9.5, 714, 1.5, 1.05),
}
# In g/m³ at 273.2 K and 101.3 kPa, as is the density of the hydrocarbons.
CO_DENSITY, NO2_DENSITY, CO2_DENSITY = 1250, 2050, 1964
MOST_PM_BACKGROUND = 1.0
"""In mg/km: §5.2.1.5."""

NOISE_PPM = {"co": 5.0, "thc": 2.0, "nmhc": 2.0, "nox": 0.5}
"""Our judgement of how far the analysers' noise can bring a clean vehicle's net concentration below zero."""
_BLANK = {"co": 1.0, "thc": 0.5, "nox": 1.0}
"""Our shares of the air bag's reading up to which an exhaust bag shows nothing. A warm engine may burn the air's HC."""
_NEEDED = [spec for spec in columns_of(Bag) if spec.column.needed]
_PAIRS = (("pm_ug", "pm_m3"), ("pm_air_ug", "pm_air_m3"))
_HUMIDITY_POLE = 10.7 + 1 / 0.0329


class Part(NamedTuple):
    volume: float
    dilution: float
    humidity: float
    kh: float
    concentrations: dict[str, float]
    """Less the dilution air's share: ppm, and per cent for CO2."""
    masses: dict[str, float]
    """In mg/km, and g/km for CO2. NMHC and PM are absent where their readings are."""


def pump_volume(per_revolution: float, revolutions: float, pressure: float, depression: float, celsius: float) -> float:
    """Equation 2-32. The text gives the temperature in kelvin, and would so add 273.2 twice."""
    return per_revolution * revolutions * (pressure - depression) * 273.2 / (101.3 * (celsius + 273.2))


def volume_by_pump(bag: Bag) -> float | None:
    """Whether or not the bag gives its volume too."""
    read = [getattr(bag, name) for name in PUMP]
    if None in read or bag.pressure_kpa is None:
        return None
    per_revolution, revolutions, depression, celsius = read
    return pump_volume(per_revolution, revolutions, bag.pressure_kpa, depression, celsius)


def saturation_pressure(celsius: float) -> float:
    """In kPa, by Buck's formula. The text names none."""
    return 0.61121 * exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))


def absolute_humidity(relative: float, saturation: float, pressure: float) -> float:
    """Equation 2-41, in grams of water for each kilogram of dry air."""
    return 6.2111 * relative * saturation / (pressure - saturation * relative / 100)


def humidity_correction(humidity: float) -> float:
    """Equation 2-40."""
    return 1 / (1 - 0.0329 * (humidity - 10.7))


def dilution_factor(fuel: Fuel, co2: float, thc: float, co: float) -> float:
    """Equation 2-48, from the exhaust bag as read."""
    return fuel.x / (co2 + (thc + co) / 1e4)


def faults_of(bag: Bag) -> Iterator[tuple[str, str]]:
    """Why no masses can be computed: each column at fault, with what was expected."""
    absent = [(s.name, say("needs_value", label=s.column.label)) for s in _NEEDED if getattr(bag, s.name) is None]
    if bag.volume_m3 is None:
        pump = [name for name in PUMP if getattr(bag, name) is None]
        if len(pump) == len(PUMP):
            absent.append(("volume_m3", say("needs_volume")))
        else:
            absent += [(name, say("needs_pump")) for name in pump]
    for pair in _PAIRS:
        if len(lacking := [name for name in pair if getattr(bag, name) is None]) == 1:
            absent.append((lacking[0], say("needs_pair", columns=pair)))
    yield from absent
    if absent:
        return
    read, (low, high) = _readings(bag), VOLUME
    if not low <= (volume := _volume(read)) <= high:
        yield "pump_revs", say("needs_pump_volume", low=low, high=high, volume=volume)
    if read["co2_pct"] <= read["co2_air_pct"]:
        yield "co2_pct", say("needs_co2")
    if (humidity := _humidity(read)) >= _HUMIDITY_POLE:
        yield "humidity" if bag.saturation_kpa is None else "saturation_kpa", say("needs_humidity", humidity=humidity)


def part_of(bag: Bag, test: ExhaustTest, fuel: Fuel) -> Part:
    """Of a bag without faults. A negative concentration stays, since cutting it off would bias the mean."""
    read = _readings(bag)
    volume, humidity = _volume(read), _humidity(read)
    dilution, kh = (
        dilution_factor(fuel, read["co2_pct"], read["thc_ppm"], read["co_ppm"]),
        humidity_correction(humidity),
    )
    air_share = 1 - 1 / dilution
    net = {
        gas: read[f"{gas}_{unit}"] - read[f"{gas}_air_{unit}"] * air_share
        for gas, unit in (("co", "ppm"), ("thc", "ppm"), ("ch4", "ppm"), ("nox", "ppm"), ("co2", "pct"))
        if f"{gas}_{unit}" in read and f"{gas}_air_{unit}" in read
    }
    # The printed equations have their densities in mg/m³ and still divide by 10³, which is 1000 times too much.
    per_km = volume / read["distance_km"] / 1000
    masses = {"co": per_km * CO_DENSITY * net["co"], "thc": per_km * fuel.hydrocarbon_density * net["thc"]}
    if "ch4" in net and test.ch4_response is not None:
        masses["nmhc"] = per_km * fuel.hydrocarbon_density * (net["thc"] - test.ch4_response * net["ch4"])
    masses["nox"] = per_km * NO2_DENSITY * net["nox"] * kh
    if "pm_ug" in read:
        masses["pm"] = _particulates(read, volume + (read["pm_m3"] if test.pm_vented else 0), air_share)
    masses["co2"] = volume * CO2_DENSITY * net["co2"] / (100 * read["distance_km"])
    return Part(volume, dilution, humidity, kh, net, masses)


def below_noise(part: Part, test: ExhaustTest) -> list[str]:
    """The gases of which the exhaust seems to have taken more out of the air than noise explains."""
    net = dict(part.concentrations)
    if "ch4" in net and test.ch4_response is not None:
        net["nmhc"] = net["thc"] - test.ch4_response * net["ch4"]
    return [gas for gas, noise in NOISE_PPM.items() if net.get(gas, 0) < -noise]


def blank_gases(bag: Bag) -> list[str]:
    """Give the gases that the exhaust bag shows nothing of, as it would with a dead analyser."""
    read = _readings(bag)
    blank = [gas for gas, share in _BLANK.items() if read[f"{gas}_ppm"] <= share * max(read[f"{gas}_air_ppm"], 0)]
    return [*blank, "nmhc"] if "thc" in blank else blank


def _readings(bag: Bag) -> dict[str, float]:
    return {spec.name: value for spec in columns_of(Bag) if (value := getattr(bag, spec.name)) is not None}


def _volume(read: dict[str, float]) -> float:
    if "volume_m3" in read:
        return read["volume_m3"]
    per_revolution, revolutions, depression, celsius = (read[name] for name in PUMP)
    return pump_volume(per_revolution, revolutions, read["pressure_kpa"], depression, celsius)


def _humidity(read: dict[str, float]) -> float:
    saturation = read.get("saturation_kpa") or saturation_pressure(read["air_temp"])
    return absolute_humidity(read["humidity"], saturation, read["pressure_kpa"])


def _particulates(read: dict[str, float], volume: float, air_share: float) -> float:
    """Equations 2-42 to 2-45, with the filters in µg."""
    per_km = volume / read["distance_km"] / 1000
    background = read["pm_air_ug"] / read["pm_air_m3"] * air_share * per_km if "pm_air_ug" in read else 0
    return max(read["pm_ug"] / read["pm_m3"] * per_km - min(background, MOST_PM_BACKGROUND), 0.0)
