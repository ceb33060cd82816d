import datetime
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Annotated

import typer

from lurban.cli.installation import open_installation, set_up_django, sole_use_of_home
from lurban.cli.terminal import refuse

# Through a pipe, a backup enters or leaves a container without a file that another user owns.
PIPE = Path("-")


@contextmanager
def _written_whole(file: Path) -> Iterator[IO[bytes]]:
    """Under another name until it is whole, and readable only by its owner."""
    handle, draft = tempfile.mkstemp(".partial", f"{file.name}.", file.parent)
    try:
        with os.fdopen(handle, "wb") as output:
            yield output
            output.flush()
            os.fsync(handle)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)


@contextmanager
def _standard_input() -> Iterator[IO[bytes]]:
    """A zip file is read from its end, so it cannot stay in the pipe."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
        yield copy


def backup(
    file: Annotated[
        Path, typer.Argument(help="The file to write, a folder for a file named by the time, or - for standard output.")
    ],
    demo: Annotated[bool, typer.Option("--demo", help="Of the data of `lurban demo`.")] = False,
) -> None:
    """Write all data, with the uploaded files, to one file. The portal may be running."""
    if file == PIPE and sys.stdout.isatty():
        refuse("A terminal would damage the backup. Add `> FILE`, and under Docker the option -T.")
    if file.is_dir():
        file /= f"lurban-{datetime.datetime.now(datetime.UTC):%Y%m%d-%H%M%S}.zip"
    if file.exists():
        refuse(f"{file} exists already. Choose another name.")
    open_installation(demo, any_version=True)
    from django.db import Error

    from lurban.portal.access import Refusal
    from lurban.portal.operations.backups.writing import write_backup

    try:
        with nullcontext(sys.stdout.buffer) if file == PIPE else _written_whole(file) as output:
            rows = write_backup(output)
            output.flush()
    except OSError as error:
        refuse(f"Cannot write {file}: {error.strerror}.")
    except (Refusal, Error) as error:
        refuse(f"No backup was made. {error}")
    if file == PIPE:
        typer.echo(f"Wrote {rows:,} rows.", err=True)
    else:
        typer.echo(f"Wrote {rows:,} rows to {file} ({file.stat().st_size / 2**20:,.1f} MiB).")


def restore(
    file: Annotated[
        Path,
        typer.Argument(
            exists=True, dir_okay=False, allow_dash=True, help="What `lurban backup` wrote, or - for standard input."
        ),
    ],
) -> None:
    """Load a backup into an installation without data: in LURBAN_HOME, or in the database that DATABASE_URL names."""
    if file == PIPE and sys.stdin.isatty():
        refuse("Give the backup with `< FILE`, and under Docker add the option -T.")
    with nullcontext() if os.environ.get("DATABASE_URL") else sole_use_of_home():
        set_up_django()
        from django.core.management import CommandError
        from django.db import OperationalError

        from lurban.portal.access import Refusal
        from lurban.portal.operations.backups.restoring import restore_backup

        try:
            with _standard_input() if file == PIPE else nullcontext(file) as source:
                restored = restore_backup(source)
        except (Refusal, CommandError) as refusal:
            refuse(str(refusal))
        except (OSError, OperationalError) as error:
            refuse(f"The restore did not finish: {error}")
    typer.echo(f"Restored {restored.rows:,} rows from the backup of {restored.made[:16].replace('T', ' ')} UTC.")
    if restored.texts_changed:
        typer.echo(f"PostgreSQL cannot store NUL: it became U+FFFD in {restored.texts_changed} texts.", err=True)
