"""Opens what the reports make, as a reader would."""

import csv
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pypdf

from lurban.portal.jobs.queue import run_pending
from lurban.portal.reports.actions import dossier_download, request_dossier


def pages_of(content):
    """Without the invisible places at which a long word may break."""
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in pages]


def text_of(content):
    return " ".join(pages_of(content))


class Unpacked:
    """A dossier, asked for and unpacked."""

    def __init__(self, tmp_path, user, vehicle_type, *scope, **period):
        self.dossier = request_dossier(user, vehicle_type, *scope, **period)
        run_pending()
        self.dossier.refresh_from_db()
        assert self.dossier.state == "done", self.dossier.failure
        self.archive = dossier_download(self.dossier, "archive").content
        target = tmp_path / str(self.dossier.pk)
        zipfile.ZipFile(io.BytesIO(self.archive)).extractall(target)
        (self.folder,) = target.iterdir()
        self.pdf = text_of((self.folder / "dossier.pdf").read_bytes())

    def rows(self, name):
        return list(csv.DictReader(io.StringIO((self.folder / name).read_text(encoding="utf-8-sig"))))

    def names(self, folder):
        return sorted(path.name for path in self.folder.glob(f"{folder}/*"))

    def all_text(self):
        files = (path for path in self.folder.rglob("*") if path.is_file() and path.suffix != ".pdf")
        return self.pdf + "".join(path.name + path.read_text(errors="replace") for path in files)

    def commands(self, start):
        lines = (self.folder / "README.txt").read_text(encoding="utf-8").splitlines()
        return [line.strip() for line in lines if line.startswith(f"    {start}")]

    def run(self, command):
        """As typed into a shell that has Lurban's environment active, and no installation."""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = {"PATH": path, "HOME": str(self.folder.parent), "PYTHONUTF8": "1"}
        return subprocess.run(command, shell=True, cwd=self.folder, env=environment, capture_output=True, text=True)

    def reproduce(self):
        (command,) = self.commands("python")
        return self.run(command)
