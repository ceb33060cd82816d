"""Fails when a program written against a release would break: `python -m tests.releases.names`.

This is `griffe check` without its complaint that a constant has a new value, which a corrected result may need.
"""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[2]
RELEASES = {"1.0.0": "abead62", "1.1.0": "1e4c72f"}
PACKAGES = {"lurban": "platform", "lurban_workers": "workers"}


def public_names(root):
    loader = griffe.GriffeLoader(search_paths=[root / folder for folder in PACKAGES.values()], allow_inspection=False)
    packages = [loader.load(name, try_relative_path=False) for name in PACKAGES]
    loader.resolve_aliases(implicit=True, external=False)
    return packages


def breaks(old_root, new_root):
    return [
        f"{found.obj.path}: {found.explain(griffe.ExplanationStyle.ONE_LINE).split(': ', 1)[-1]}"
        for old, new in zip(public_names(old_root), public_names(new_root), strict=True)
        for found in griffe.find_breaking_changes(old, new)
        if found.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    ]


def main():
    found = []
    for version, commit in RELEASES.items():
        with tempfile.TemporaryDirectory() as name:
            archive = Path(name) / "release.tar"
            subprocess.run(["git", "archive", "-o", archive, commit, *PACKAGES.values()], cwd=ROOT, check=True)
            with tarfile.open(archive) as files:
                files.extractall(name, filter="data")
            found += [f"Breaks {version}: {line}" for line in breaks(Path(name), ROOT)]
    print("\n".join(found) or f"Every public name and argument of {', '.join(RELEASES)} is kept.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
