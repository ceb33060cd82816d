from typing import Annotated

import typer

from lurban.cli.installation import open_installation
from lurban.cli.terminal import refuse


def verify(
    demo: Annotated[bool, typer.Option("--demo", help="Verify the data of `lurban demo`.")] = False,
    anchor: Annotated[
        list[str] | None, typer.Option(help="An anchor from an earlier verification, which must still be in the chain.")
    ] = None,
) -> None:
    """Check the change log's hash chain and every stored file. Exits 1 if anything was altered."""
    open_installation(demo)
    from lurban.portal.access import Refusal
    from lurban.portal.journal import verification

    try:
        lost = [each for each in anchor or () if not verification.holds_anchor(each)]
    except Refusal as refusal:
        refuse(str(refusal))
    result = verification.verify()
    if problems := [*result.problems, *(f"The anchor {each} is not in the chain." for each in lost)]:
        typer.echo("\n".join(["Not intact:", *problems]))
        raise typer.Exit(1)
    typer.echo(f"Intact. Entries: {result.length}. Stored files: {result.files}.")
    typer.echo(f"Anchor, to keep somewhere else: {result.anchor}")
