"""`lurban demo`: the portal with a synthetic fleet, in a folder of its own."""

import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from lurban.cli.hosting import Portal, hosted
from lurban.cli.installation import use_demo_home
from lurban.cli.terminal import refuse
from lurban.portal.demo import folder


def demo(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8000,
    reset: Annotated[bool, typer.Option("--reset", help="Start again: forget all that was done in the demo.")] = False,
    browser: Annotated[bool, typer.Option(help="Open the portal in a browser, where there is one.")] = True,
) -> None:
    """Try the portal on a synthetic fleet. It never touches the data of `serve`."""
    home = use_demo_home()

    def clear_unless_kept() -> None:
        if reset or folder.read_record(home) is None:
            typer.echo("Setting up the demo: two years of synthetic tests go through the upload …", err=True)
            folder.clear(home)

    with hosted(port, before_start=clear_unless_kept) as portal:
        kept = folder.read_record(home)
        _welcome(portal.url, home, kept or _fill(home, portal), is_new=kept is None)
        if browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[portal.url], daemon=True).start()
        portal.serve()


def _fill(home: Path, portal: Portal) -> folder.Record:
    from django.utils import timezone

    from lurban.portal.demo import history, setting_up, working_life

    today = timezone.localdate()
    try:
        cast = setting_up.create_cast()
        batches = setting_up.upload_fleet(cast, today)
        setting_up.finish_jobs(portal.wait_for_jobs)
        working_life.WorkingLife(cast, batches, today).play()
        setting_up.finish_jobs(portal.wait_for_jobs)
    except setting_up.DemoFailed as failure:
        refuse(f"The demo could not be set up. {failure}")
    (home / folder.SAMPLE_FILE).write_bytes(history.sample_file(today))
    record = folder.Record(today, cast.accesses)
    folder.write_record(home, record)
    return record


def _welcome(url: str, home: Path, record: folder.Record, is_new: bool) -> None:
    from lurban.portal.accounts.models import User
    from lurban.portal.demo.setting_up import USERS

    hashes = dict(User.objects.filter(is_active=True).values_list("username", "password"))
    lines = [
        f"The Lurban demo is at {url}",
        "All its data is synthetic. Sign in with a user name and its password:",
        "",
    ]
    for user, password, hashed in record.accesses:
        shown = password if hashes.get(user) == hashed else "(changed)"
        lines.append(f"  {user:<9}{shown:<16}{USERS[user]}")
    lines += ["", f"A file for your first upload: {home / folder.SAMPLE_FILE}"]
    if not is_new:
        lines.append(f"This demo was set up on {record.made} and has kept your changes. --reset starts again.")
    typer.echo("\n".join([*lines, "Press Ctrl-C to stop."]))


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    graphical = sys.platform in ("win32", "darwin") or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return bool(graphical) and sys.stdout.isatty()
