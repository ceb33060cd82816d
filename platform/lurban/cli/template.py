"""`lurban template`: a workbook to fill in."""

from pathlib import Path
from typing import Annotated

import typer

from lurban.cli.terminal import refuse
from lurban.intake import KINDS, template_workbook


def template(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx file to create.")],
) -> None:
    """Write a workbook to fill in, with units, drop-down lists and a synthetic example."""
    if kind not in KINDS:
        refuse(f"KIND must be one of {', '.join(KINDS)}.")
    if file.suffix.lower() != ".xlsx":
        refuse(f"A template is a workbook, so name it {file.stem or kind}.xlsx.")
    workbook = template_workbook(kind)
    try:
        with file.open("xb") as target:  # never over one that was filled in
            target.write(workbook)
    except OSError as error:
        refuse(f"{file}: {error.strerror}.")
