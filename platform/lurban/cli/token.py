from typing import Annotated

import typer

from lurban.cli.installation import open_installation
from lurban.cli.terminal import refuse


def token(
    user: Annotated[str, typer.Argument(help="The user's name.")],
    demo: Annotated[bool, typer.Option("--demo", help="For a user of `lurban demo`.")] = False,
    days: Annotated[int, typer.Option(help="How long the token lasts.")] = 90,
) -> None:
    """Print a new API token, and nothing else."""
    open_installation(demo)
    from lurban.portal.access import Refusal
    from lurban.portal.accounts.models import User
    from lurban.portal.accounts.tokens import issue_token

    owner = User.objects.filter(username=user).first() or User.objects.filter(username__iexact=user).first()
    if owner is None:
        refuse(f"There is no user named {user}." + ("" if demo else " For a user of the demo, add --demo."))
    try:
        typer.echo(issue_token(owner, days=days))
    except Refusal as refusal:
        refuse(str(refusal))
