"""`lurban template`: a workbook to fill in."""

from pathlib import Path
from typing import Annotated

import typer

from lurban.cli.terminal import refuse
from lurban.intake import KINDS, template_workbook
from lurban.regulation import RULE_SETS


def template(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx file to create.")],
    rules: Annotated[
        str, typer.Option("--rules", metavar="NAME", help="The rule set, as 134/2014. Sound tests when not given.")
    ] = "",
) -> None:
    """Write a workbook to fill in, with units, drop-down lists and a synthetic example."""
    if kind not in KINDS:
        refuse(f"KIND must be one of {', '.join(KINDS)}.")
    if rules and rules not in RULE_SETS:
        refuse(f"--rules must be one of {', '.join(RULE_SETS)}.")
    if file.suffix.lower() != ".xlsx":
        refuse(f"A template is a workbook, so name it {file.stem or kind}.xlsx.")
    workbook = template_workbook(kind, rules=rules)
    try:
        with file.open("xb") as target:  # never over one that was filled in
            target.write(workbook)
    except OSError as error:
        refuse(f"{file}: {error.strerror}.")
