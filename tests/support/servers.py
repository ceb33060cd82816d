"""Real processes on loopback. `python -m tests.support.servers [PYTEST ARGUMENTS]` runs tests on PostgreSQL."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from deploy.local import find, free_ports, start_postgres
from tests.support.needs import need

ROOT = Path(__file__).parents[2]
# Only a test that is failing waits this long, so it can suit a loaded machine.
PATIENCE_SECONDS = int(os.environ.get("LURBAN_TEST_PATIENCE", "180"))


def free_port():
    return free_ports(1)[0]


def need_programs(*programs):
    for program in programs:
        need(os.name == "posix" and find(program), f"the program {program}")


def wait_for(condition, what, seconds=PATIENCE_SECONDS, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(pause)
    return found


def clean_environment(**settings):
    """As in a user's shell: without the settings of the test run."""
    ours = ("LURBAN_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {name: str(value) for name, value in settings.items()}


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, environment, log):
        self.log = Path(log)
        with self.log.open("wb") as output:
            self.popen = subprocess.Popen(
                [str(part) for part in command],
                env=environment,
                cwd=self.log.parent,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for_line(self, text):
        wait_for(lambda: text in self.output or self.popen.poll() is not None, repr(text))
        assert text in self.output, self.output

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def signal_all(self, number):
        os.killpg(self.popen.pid, number)

    def stop(self):
        self.popen.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(60)
        if os.name == "posix":
            with suppress(ProcessLookupError, PermissionError):
                self.signal_all(signal.SIGKILL)
        self.popen.wait()


def scratch_folder():
    """Not under pytest's own, which PostgreSQL's user could not enter when the tests run as root."""
    return tempfile.TemporaryDirectory(prefix="lurban-", ignore_cleanup_errors=True)


@contextmanager
def postgres():
    """Yields the URL of an empty database."""
    need_programs("initdb", "postgres")
    with scratch_folder() as folder, ExitStack() as stack:
        yield start_postgres(stack, Path(folder), free_port(), "only-for-tests")[1]


if __name__ == "__main__":
    with postgres() as url:
        environment = {**os.environ, "LURBAN_TEST_DATABASE_URL": url}
        status = subprocess.call([sys.executable, "-m", "pytest", *(sys.argv[1:] or ["tests/portal"])], env=environment)
    sys.exit(status)
