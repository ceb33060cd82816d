import datetime
import os
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from lurban.cli.installation import migrate, open_installation, set_up_django, sole_use_of_home
from lurban.cli.terminal import refuse


def backup(
    file: Annotated[Path, typer.Argument(help="The file to write, or a folder for a file named by the time.")],
    demo: Annotated[bool, typer.Option("--demo", help="Of the data of `lurban demo`.")] = False,
) -> None:
    """Write all data, with the uploaded files, to one file. The portal may be running."""
    if file.is_dir():
        file /= f"lurban-{datetime.datetime.now(datetime.UTC):%Y%m%d-%H%M%S}.zip"
    if file.exists():
        refuse(f"{file} exists already. Choose another name.")
    open_installation(demo, any_version=True)
    from django.db import Error

    from lurban.portal.access import Refusal
    from lurban.portal.operations.backups.writing import write_backup

    try:
        # Under another name until it is whole, and readable only by its owner.
        handle, draft = tempfile.mkstemp(".partial", f"{file.name}.", file.parent)
        try:
            with os.fdopen(handle, "wb") as output:
                rows = write_backup(output)
                output.flush()
                os.fsync(handle)
            Path(draft).replace(file)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        refuse(f"Cannot write {file}: {error.strerror}.")
    except (Refusal, Error) as error:
        refuse(f"No backup was made. {error}")
    typer.echo(f"Wrote {rows:,} rows to {file} ({file.stat().st_size / 2**20:,.1f} MiB).")


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A file that `lurban backup` wrote.")],
) -> None:
    """Load a backup into a new installation: a new LURBAN_HOME, or the empty database that DATABASE_URL names."""
    with nullcontext() if os.environ.get("DATABASE_URL") else sole_use_of_home():
        set_up_django()
        from django.db import OperationalError

        from lurban.portal.access import Refusal
        from lurban.portal.operations.backups.restoring import restore_backup

        try:
            restored = restore_backup(file)
        except Refusal as refusal:
            refuse(str(refusal))
        except (OSError, OperationalError) as error:
            refuse(f"Nothing was restored: {error}")
        migrate()
    typer.echo(f"Restored {restored.rows:,} rows from the backup of {restored.made[:16].replace('T', ' ')} UTC.")
    if restored.texts_changed:
        typer.echo(f"PostgreSQL cannot store NUL: it became U+FFFD in {restored.texts_changed} texts.", err=True)
