"""Random draws from a production list, which anyone can replay."""

import hashlib
import secrets

from django.db import transaction
from django.utils import timezone

from lurban.intake import InputRefused, ReadOptions
from lurban.intake.problems import listed, quoted
from lurban.portal.access import UPLOADERS, Refusal
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.dated_ahead import NOT_AHEAD
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.sampling.lists import add_lists
from lurban.portal.sampling.lists import remove_list as remove_list
from lurban.portal.sampling.models import Draw, ProductionList
from lurban.portal.sampling.planning import require_series
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import Verdict
from lurban.regulation.sampling import SAMPLED_PURPOSES
from lurban.regulation.vins import normalised
from lurban.spc import plans

MOST_DRAWN = 100
PROBLEMS_SHOWN = 10


def problems_text(refusal: InputRefused) -> str:
    more = [f"There are {refusal.total:,} problems in all."] if refusal.total > PROBLEMS_SHOWN else []
    return " ".join([*map(str, refusal.problems[:PROBLEMS_SHOWN]), *more])


def add_list(
    user: User, plant: Plant, vehicle_type: VehicleType, content: bytes, name: str, options: ReadOptions | None = None
) -> tuple[ProductionList, list[str]]:
    """The rows of one type at one plant, with notes on what was passed over. `add_lists` stores a whole file."""
    require_series(user, plant, vehicle_type, *UPLOADERS)
    try:
        (stored,), notes = add_lists(user, plant.manufacturer_id, content, name, options, plant.code, vehicle_type.code)
    except InputRefused as refusal:
        raise Refusal(problems_text(refusal)) from refusal
    return stored, notes


def variants_in(stored: ProductionList) -> list[str]:
    return list(stored.vehicles.exclude(variant="").order_by("variant").values_list("variant", flat=True).distinct())


def _grounds(stored: ProductionList, variant: str) -> dict[str, set[str]]:
    """The VINs by each key of `Draw.GROUNDS`. An invalid or a monitoring test cannot take a vehicle out of a draw."""
    tests = StoredTest.objects.filter(
        NOT_AHEAD,
        plant=stored.plant_id,
        vehicle_type=stored.vehicle_type_id,
        status=Status.CURRENT,
        purpose__in=SAMPLED_PURPOSES,
        verdict__in=(Verdict.PASS, Verdict.FAIL),
    )
    tested, today = set(map(normalised, tests.values_list("vin", flat=True))), timezone.localdate()
    rows = list(stored.vehicles.values_list("vin", "variant", "built", "is_dated"))
    return {
        "other_variant": {vin for vin, own, _, _ in rows if variant and own.casefold() != variant.casefold()},
        "tested": {vin for vin, *_ in rows if normalised(vin) in tested},
        "unbuilt": {vin for vin, _, day, is_dated in rows if is_dated and day > today},
    }


def _spelt(stored: ProductionList, variant: str) -> str:
    known = {each.casefold(): each for each in variants_in(stored)}
    if variant and not known:
        raise Refusal(f"This list names no variants, so a draw from it cannot be limited to {quoted(variant)}.")
    if variant and variant.casefold() not in known:
        codes = listed(known.values())
        raise Refusal(f"This list has no vehicle of the variant {quoted(variant)}. Its variants: {codes}.")
    return known.get(variant.casefold(), "")


@transaction.atomic
def draw_vehicles(
    user: User,
    stored: ProductionList,
    count: int,
    variant: str = "",
    skip_tested: bool = False,
    skip_unbuilt: bool = False,
) -> Draw:
    """The seed is made here, after the candidates are fixed: whoever could choose it could choose the vehicles."""
    require_series(user, stored.plant, stored.vehicle_type, *UPLOADERS)
    lock_manufacturer(stored.plant.manufacturer_id)
    # It may have been removed meanwhile, or its type joined into another.
    if (now := ProductionList.objects.filter(pk=stored.pk).first()) is None:
        raise Refusal("This list has been removed.")
    terms = {"variant": (variant := _spelt(now, variant)), "skip_tested": skip_tested, "skip_unbuilt": skip_unbuilt}
    draw, grounds, candidates = (
        Draw(production_list=now, drawn_by=user, **terms),
        _grounds(now, variant),
        set(now.vins()),
    )
    for ground, skips in (("other_variant", variant), ("tested", skip_tested), ("unbuilt", skip_unbuilt)):
        if skips:
            draw.left_out[ground] = sorted(candidates & grounds[ground])
            candidates -= grounds[ground]
    if not candidates:
        raise Refusal("These terms leave no vehicle of the list to draw.")
    most = min(len(candidates), MOST_DRAWN)
    if not 0 < count <= most:
        raise Refusal(f"Draw from 1 to {most} vehicles.")
    draw.seed = secrets.token_hex(16)
    draw.vins = plans.draw(candidates, count, draw.seed)
    draw.marked = {ground: own for ground, vins in grounds.items() if (own := sorted(vins.intersection(draw.vins)))}
    draw.save()
    digest = hashlib.sha256("\n".join(sorted(candidates)).encode()).hexdigest()
    pool = {**terms, "left_out": draw.left_out_counts, "candidates_sha256": digest}
    record(user, "vehicles.drawn", draw, after={"list": now.pk, "seed": draw.seed, "vins": draw.vins, **pool})
    return draw


def replay(draw: Draw) -> list[str]:
    vins = draw.candidates()
    return plans.draw(vins, min(len(draw.vins), len(vins)), draw.seed) if vins else []
