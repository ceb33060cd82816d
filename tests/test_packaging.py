"""An installed Lurban has no checkout to fall back on, so all that it serves must be in the wheel."""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_of_the_source_and_the_command(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    [built] = tmp_path.glob("*.whl")
    source = {
        path.relative_to(root).as_posix()
        for root in (ROOT / "platform", ROOT / "workers")
        for path in root.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }

    with zipfile.ZipFile(built) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == source
        [entry_points] = (name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert "lurban = lurban.cli.main:main" in wheel.read(entry_points).decode()
