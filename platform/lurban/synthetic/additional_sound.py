"""The runs of Annex 7 (ASEP) and Annex 9 (RD-ASEP)."""

from lurban.regulation.asep.points import EXTENDED_TOP_SPEED, TOP_SPEED, max_engine_speed
from lurban.regulation.pass_by.formulas import pmr_of
from lurban.regulation.rd_asep import conditions
from lurban.synthetic.physics import light_vehicle
from lurban.synthetic.track import Session


def drive_asep(session: Session, cold: float, valve: float) -> None:
    """Four points in the lower gear of the pass-by test and, if it is locked, in those below down to second."""
    model = light_vehicle(session.vehicle).having(session.fault)
    if not model.rated_speed:
        raise ValueError("ASEP is for vehicles with a combustion engine.")
    n_top = max_engine_speed(pmr_of(session.vehicle) or 1, model.rated_speed)
    anchor = model.gears[0]
    gears = [str(gear) for gear in range(2, int(anchor) + 1)] if anchor.isdecimal() else [anchor]
    for gear in gears:
        top_speed = EXTENDED_TOP_SPEED if gear == gears[0] else TOP_SPEED
        first = model.enter_at(gear, session.around(21.5, 0.8)).v_bb
        last = min(top_speed - 1.5, 0.975 * n_top / 1000 * model.ratio * model.spread(gear))
        for point in range(4):
            run = model.leave_at(gear, first + (last - first) * point / 3)
            level = model.sound(gear, run, 1, cold, valve)
            session.pass_by("asep", gear, run, model.engine_speed(gear, run.v_bb), level).point = str(point + 1)
    if anchor.isdecimal() and (session.vehicle.gears or 0) > 5:
        # The reference gear is then the fourth, which has no slope to simulate its sound from.
        run = model.enter_at("4", session.around(50, 0.5))
        session.pass_by("asep_ref", "4", run, model.engine_speed("4", run.v_bb), model.sound("4", run, 1, cold, valve))


def drive_rd_asep(session: Session, cold: float, valve: float) -> None:
    """The reference run, then fifteen at random within the control range."""
    vehicle, chance = session.vehicle, session.chance
    model = light_vehicle(vehicle)
    one_gear = conditions.has_one_gear(vehicle)
    low = model.gears[0] if one_gear or not model.gears[0].isdecimal() else "2"
    run = model.accelerate(low, 45)
    session.pass_by("rd_asep_ref", low, run, model.engine_speed(low, run.v_bb), model.sound(low, run, 1, cold, valve))

    in_d, driven = conditions.runs_in_d(vehicle), 0
    while driven < conditions.RUNS_NEEDED:
        selector = model.gears[0] if one_gear else "D" if driven < in_d else str(chance.randint(2, vehicle.gears or 5))
        pedal = chance.choice(conditions.PEDAL_STEPS)
        target = chance.randrange(20, 95, 5)
        run = model.enter_at(selector, session.around(target, 1.5), pedal / 100)
        n_bb = model.engine_speed(selector, run.v_bb)
        a = pedal / 100 * model.acceleration / model.spread(selector)
        # With room to spare, since the row holds rounded values.
        fast, hard, n_high = run.v_bb + 1, a * 1.1, (n_bb or 0) + 50
        if conditions.breach(run.v_aa, fast, hard, hard * fast / 3.6, n_high, conditions.top_engine_speed(vehicle)):
            continue
        if n_bb is not None and n_bb < 1100:
            continue
        mode = ("normal", "sport")[driven % 2]
        level = model.sound(selector, run, pedal / 100, cold, valve, sport=mode == "sport")
        row = session.pass_by("rd_asep", selector, run, n_bb, level)
        row.mode, row.pedal = mode, float(pedal)
        row.target_v_aa, row.target_pedal = float(target), float(pedal)
        driven += 1
