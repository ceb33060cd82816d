"""From the entry form to saved runs: one that was typed, or several that were pasted."""

from typing import Any

from lurban.intake.details import completed, part_column, value_in
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches.amending import spelled_out
from lurban.portal.run_sheets import actions, cells, fields
from lurban.portal.run_sheets.forms import RunForm
from lurban.portal.run_sheets.models import Sheet
from lurban.portal.ui.tags import plain
from lurban.regulation.outcome import Evaluation
from lurban.regulation.records import VehicleTest, columns_of

_NOT_COMPARED = ("test_id", "time", "comment")


def _new_facts(on_sheet: VehicleTest, pasted: VehicleTest) -> dict[str, Any]:
    """What the rows say of the whole test is never dropped: a calibration drift may make it invalid."""
    facts = {}
    for spec in columns_of(VehicleTest):
        own, given = getattr(on_sheet, spec.name), getattr(pasted, spec.name)
        if given == spec.default or str(given).casefold() == str(own).casefold():
            continue
        if own in (None, ""):
            facts[spec.name] = given
        elif spec.name not in _NOT_COMPARED:
            raise Refusal(f"The rows give {spec.name} as {plain(given)}, but the sheet has {plain(own)}.")
    whole = completed(on_sheet, pasted)
    for name, given in pasted.parts.items():
        if (own := value_in(whole, part_column(name))).casefold() != given.casefold():
            raise Refusal(f"The rows give the part {name} as {given}, but the sheet has {own}.")
    return facts | ({"parts": whole.parts} if whole.parts != on_sheet.parts else {})


def enter(user: User, sheet: Sheet, form: RunForm) -> tuple[Evaluation | None, list[str]]:
    """Returns the new evaluation, if there is one, and the reader's notes on pasted rows."""
    typed, text = fields.cells_for_kind(sheet.vehicle, form.cleaned_data), form.cleaned_data["pasted"]
    if text.strip():
        test = sheet.test_of([])
        series, carried = ({name: typed.get(name, "") for name in names} for names in (fields.SERIES, fields.CARRIED))
        pasted, notes = cells.pasted(text, test, list(filter(fields.is_reading, typed)), series, carried)
        evaluation = actions.add_runs(user, sheet, spelled_out(pasted), form.key, _new_facts(test, pasted))
        return evaluation, [f"{len(pasted.runs)} pasted, and saved.", *notes]
    run = cells.run_from(typed)
    # A stored test may name no gear at all, and then its further runs must not either.
    if "gear" in typed and not run.gear and not (sheet.amends and not any(r.gear for r in sheet.amends.record.runs)):
        raise cells.BadCells({"gear": "the gear's number, or D"})
    return actions.add_runs(user, sheet, [run], form.key), []
