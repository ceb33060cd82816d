"""Draws and replays RD-ASEP plans."""

import datetime
import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

from django.db import transaction

from lurban.portal.access import UPLOADERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.coverage import without_rd_asep
from lurban.portal.additional_sound.models import Plan
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.vehicles.models import VehicleType, Versions
from lurban.regulation import rd_asep
from lurban.regulation.rd_asep import planning
from lurban.regulation.rd_asep.model import kappa

HIGHEST_SEED = 999_999_999
MOST_MODES = 15
RATIOS = (3, 120)  # km/h per 1000 1/min
_RECENT_TESTS = 10


def draw_plan(
    user: User,
    vehicle_type: VehicleType,
    plant: Plant,
    *,
    seed: int | None = None,
    modes: Sequence[str] = (),
    ratios: Sequence[float] = (),
    variant: str = "",
) -> Plan:
    """`ratios` start at first gear. Without them, the type's recent tests supply what they can."""
    require(user, *UPLOADERS)
    if why := without_rd_asep(vehicle_type):
        raise Refusal(why)
    versions = Versions([vehicle_type.pk])
    version, approved, lacks_variant, _ = versions.choose(vehicle_type.pk, datetime.date.max, variant)
    if lacks_variant:
        raise Refusal(f"A plan is for one variant. Choose one of {vehicle_type}: {', '.join(approved.variants)}.")
    if why := rd_asep.outside_scope(version.record):
        raise Refusal(why)
    if plant.manufacturer_id != vehicle_type.manufacturer_id:
        raise Refusal("The plant and the type belong to different manufacturers.")
    modes = list(dict.fromkeys(mode.strip() for mode in modes if mode.strip()))
    if len(modes) > MOST_MODES:
        raise Refusal(f"A plan has room for {MOST_MODES} modes.")
    if list(ratios) != sorted(set(ratios)) or not all(RATIOS[0] <= ratio <= RATIOS[1] for ratio in ratios):
        raise Refusal(f"Gear ratios rise from gear to gear, between {RATIOS[0]} and {RATIOS[1]} km/h per 1000 1/min.")
    by_gear = dict(enumerate(ratios, start=1)) or _ratios_as_driven(user, vehicle_type, version.variant)
    used_seed = secrets.randbelow(HIGHEST_SEED + 1) if seed is None else seed
    try:
        targets = planning.draw(version.record, used_seed, modes, by_gear)
    except ValueError as error:
        raise Refusal(str(error)) from error
    with transaction.atomic():
        plan = Plan.objects.create(
            plant=plant,
            vehicle_type=vehicle_type,
            type_version=version,
            seed=used_seed,
            seed_was_given=seed is not None,
            method=planning.METHOD,
            modes=modes,
            ratios={str(gear): ratio for gear, ratio in by_gear.items()},
            targets=[target._asdict() for target in targets],
            created_by=user,
        )
        record(user, "rd_asep_plan.drawn", plan, after={"seed": used_seed, "modes": modes, "ratios": plan.ratios})
    return plan


def replays(plan: Plan) -> bool:
    """Whether the recorded seed and inputs give the recorded targets."""
    ratios = {int(gear): ratio for gear, ratio in plan.ratios.items()}
    again = planning.draw(plan.type_version.record, plan.seed, plan.modes, ratios)
    return [target._asdict() for target in again] == list(plan.targets)


def _ratios_as_driven(user: User, vehicle_type: VehicleType, variant: str) -> Mapping[int, float]:
    tests = StoredTest.objects.visible_to(user).filter(vehicle_type=vehicle_type, status=Status.CURRENT)
    tests = tests.filter(variant=variant) if variant else tests
    seen: dict[int, list[float]] = defaultdict(list)
    for test in tests.select_related("raw").order_by("-has_rd_asep", "-date", "-pk")[:_RECENT_TESTS]:
        for run in test.record.runs:
            if run.valid and run.gear.isdecimal() and 1 <= int(run.gear) <= 30 and run.v_bb and run.n_bb:
                seen[int(run.gear)].append(kappa(run.v_bb, max(run.n_bb, 1)))
    ratios = {gear: median(ratios) for gear, ratios in sorted(seen.items())}
    return {gear: ratio for gear, ratio in ratios.items() if RATIOS[0] <= ratio <= RATIOS[1]}
