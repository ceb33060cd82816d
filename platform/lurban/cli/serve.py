import os
from typing import Annotated

import typer

from lurban.cli.hosting import EVERY_ADDRESS, LOOPBACK, hosted


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 for all.")] = LOOPBACK,
    workers: Annotated[bool, typer.Option(help="Start the workers too. Leave them out if they run elsewhere.")] = True,
) -> None:
    """Run the portal for real use. Its data is in LURBAN_HOME, or in the database that DATABASE_URL names."""
    if host not in EVERY_ADDRESS and host != LOOPBACK:
        names = [os.environ.get("LURBAN_ALLOWED_HOSTS", ""), f"[{host}]" if ":" in host else host]
        os.environ["LURBAN_ALLOWED_HOSTS"] = ",".join(filter(None, names))
    with hosted(port, host, workers) as portal:
        from django.conf import settings

        from lurban.portal.accounts.first_start import first_start_link

        typer.echo(f"Lurban is at {settings.LURBAN_URL or portal.url}")
        data = "the database that DATABASE_URL names" if os.environ.get("DATABASE_URL") else settings.LURBAN_HOME
        typer.echo(f"Its data is in {data}" + ("; jobs go through Celery" if settings.REDIS_URL else ""))
        if host in EVERY_ADDRESS and not (settings.LURBAN_URL or os.environ.get("LURBAN_ALLOWED_HOSTS")):
            typer.echo("Other machines are refused until LURBAN_URL is set to the address that they use.", err=True)
        if link := first_start_link():
            typer.echo(f"First start: create the administrator at {link}")
        typer.echo("Press Ctrl-C to stop.")
        portal.serve()
