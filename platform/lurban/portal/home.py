"""The folder that holds an installation's data. Outside the settings: commands choose it before those are read."""

import os
import secrets
import tempfile
from pathlib import Path

KEY_FILE = "secret_key"
DATABASE_FILE = "lurban.sqlite3"


def home_folder() -> Path:
    return Path(os.environ.get("LURBAN_HOME") or Path.home() / ".lurban").expanduser().absolute()


def kept_secret_key(home: Path) -> str:
    """The key in `home`, made on first use and readable only by its owner."""
    path = home / KEY_FILE
    if not path.exists():
        handle, draft = tempfile.mkstemp(dir=home)
        try:
            with os.fdopen(handle, "w") as file:
                file.write(secrets.token_urlsafe(50))
                file.flush()
                os.fsync(handle)
            try:
                os.link(draft, path)  # Of processes that start together, the first wins.
            except OSError:
                if not path.exists():  # A file system without hard links.
                    Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
    return path.read_text().strip()
