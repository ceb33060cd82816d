"""The archive while it is being written: its files, their checksums, and the commands that reproduce it."""

import datetime
import hashlib
import io
import zipfile
from dataclasses import dataclass, field
from typing import Any

from lurban.intake import ReadOptions
from lurban.portal.vehicles.models import TypeVersion

CHECKSUMS = "SHA256SUMS"


@dataclass
class Command:
    """One call of `lurban evaluate`, and what its output must hold."""

    runs: str
    version: TypeVersion
    options: ReadOptions = field(default_factory=ReadOptions)
    types: str = ""
    """The types file, where it holds more than the version."""
    tests: list[dict[str, Any]] = field(default_factory=list)
    samples: list[dict[str, Any]] = field(default_factory=list)

    @property
    def arguments(self) -> list[str]:
        options = self.options
        single = {
            "date-order": options.date_order, "encoding": options.encoding, "decimal": options.decimal,
            "sheet": options.sheet, "struck-rows": options.struck_rows, "hidden-rows": options.hidden_rows,
        }  # fmt: skip
        # With an equals sign, so that a value that begins with a hyphen is no option.
        flags = [f"--{name}={value}" for name, value in single.items() if value]
        flags += [f"--map={header}={column}" for header, column in options.mapping.items()]
        flags += [f"--default={column}={value}" for column, value in options.defaults.items()]
        flags += [f"--value={c}:{found}={meant}" for c, own in options.values.items() for found, meant in own.items()]
        return ["evaluate", self.runs, "--types", self.types or types_path(self.version), *flags]


def types_path(version: TypeVersion) -> str:
    return table_path(f"version-{version.number}")


def table_path(name: str) -> str:
    return f"types/{name}.csv"


class Package:
    def __init__(self, folder: str, made: datetime.datetime) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")
        self._folder, self._made = folder, made
        self._checksums: dict[str, str] = {}
        self.commands: list[Command] = []
        self.not_reproduced: list[str] = []
        """A sentence for each verdict or sample that the commands do not give."""

    def add(self, path: str, content: bytes) -> None:
        self._checksums[path] = hashlib.sha256(content).hexdigest()
        entry = zipfile.ZipInfo(f"{self._folder}/{path}", self._made.timetuple()[:6])
        entry.external_attr = 0o644 << 16
        self._zip.writestr(entry, content, zipfile.ZIP_DEFLATED)

    def close(self) -> bytes:
        self.add(CHECKSUMS, "".join(f"{digest}  {path}\n" for path, digest in sorted(self._checksums.items())).encode())
        self._zip.close()
        return self._buffer.getvalue()
