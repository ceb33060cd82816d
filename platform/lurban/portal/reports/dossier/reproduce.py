"""Checks the dossier in this folder: its checksums, then each verdict and sample against `lurban evaluate`.

Run it as `python reproduce.py`. It needs the command `lurban`, and no server, database or network. It changes nothing.
"""

import hashlib
import io
import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parent


def changed_files() -> Iterator[str]:
    for line in (FOLDER / "SHA256SUMS").read_text(encoding="ascii").splitlines():
        digest, name = line.split("  ", 1)
        path = FOLDER / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
            yield f"{name} is missing or does not have its checksum."


def differences(lurban: str, command: dict[str, Any]) -> Iterator[str]:
    ran = subprocess.run([lurban, *command["arguments"], "--json"], cwd=FOLDER, capture_output=True, check=False)
    runs = command["arguments"][1]
    # 1 only says that some vehicle does not pass.
    if ran.returncode not in (0, 1) or not ran.stdout:
        yield f"{runs} could not be evaluated: {ran.stderr.decode(errors='replace').strip()}"
        return
    output = json.loads(ran.stdout)
    tests = {(test["plant"], test["test_id"]): test for test in output["tests"]}
    for expected in command["tests"]:
        test = tests.get((expected["plant"], expected["test_id"]), {})
        found = {**test, "level": (test.get("pass_by") or {}).get("level")}
        for key in ("verdict", "limit", "level"):
            if found.get(key) != expected[key]:
                yield f"{runs}: the {key} of {expected['test_id']} is {found.get(key)}, not {expected[key]}."
        for kind, results in expected.get("results", {}).items():
            if (final := (test.get(kind) or {}).get("final", {})) != results:
                yield f"{runs}: the results of {expected['test_id']} are {final}, not {results}."
    samples = {(sample["plant"], *sample["tests"]): sample["state"] for sample in output["samples"]}
    for expected in command["samples"]:
        state = samples.get((expected["plant"], *expected["tests"]), "not formed")
        if state != expected["state"]:
            yield f"{runs}: the sample {', '.join(expected['tests'])} is {state}, not {expected['state']}."


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    lurban = shutil.which("lurban", path=str(Path(sys.executable).parent)) or shutil.which("lurban")
    if lurban is None:
        print("The command `lurban` was not found. Install Lurban, or activate its virtual environment.")
        return 2
    if problems := list(changed_files()):
        print(*problems, sep="\n")
        return 1
    expected = json.loads((FOLDER / "expected.json").read_bytes())
    commands = expected["commands"]
    if problems := [problem for command in commands for problem in differences(lurban, command)]:
        print(*problems, *expected["not_reproduced"], f"The dossier was made by Lurban {expected['lurban']}.", sep="\n")
        return 1
    tests, samples = (sum(len(command[key]) for command in commands) for key in ("tests", "samples"))
    print(f"All checksums hold. Verdicts reproduced: {tests}. Samples reproduced: {samples}.")
    for remark in expected["not_reproduced"]:
        print(remark)
    return 0


if __name__ == "__main__":
    sys.exit(main())
