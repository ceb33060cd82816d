"""Whole installations as real processes: `lurban demo`, `lurban serve`, and deploy/local.py."""

import json
import os
import re
import shlex
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import psycopg

from tests.support import live_people
from tests.support.blank import furnish
from tests.support.live_api import Api, Visitor
from tests.support.servers import ROOT, Process, clean_environment, free_port, has_ended, need_programs, wait_for

LURBAN = [sys.executable, "-P", "-c", "from lurban.cli.main import main; main()"]
READY = "Press Ctrl-C to stop."


def lurban(*arguments, **settings):
    """Run a command to its end."""
    command = [*LURBAN, *map(str, arguments)]
    return subprocess.run(command, env=clean_environment(**settings), capture_output=True, text=True, check=False)


class Installation:
    certificate = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()

    def launch(self, command):
        self.process = Process(command, clean_environment(**self.settings), self.folder / "output.log")
        self.process.wait_for_line(READY)

    def stop(self):
        if hasattr(self, "process"):
            self.process.stop()

    def lurban(self, *arguments):
        return lurban(*arguments, **self.settings)

    def add_managers(self, count=1):
        """Each of a new manufacturer. Returns their API clients, which also know `user` and `manufacturer`."""
        command = [sys.executable, "-P", live_people.__file__, str(count)]
        clients = []
        for person in json.loads(subprocess.check_output(command, env=clean_environment(**self.settings))):
            clients.append(api := Api(self.url, person["token"], self.certificate))
            api.user, api.manufacturer, api.token = person["user"], person["manufacturer"], person["token"]
        return clients

    def visitor(self, user=None):
        visitor = Visitor(self.url, self.certificate)
        return visitor.sign_in(user, live_people.PASSWORD) if user else visitor

    def connect(self):
        if url := self.settings.get("DATABASE_URL"):
            return psycopg.connect(url, autocommit=True)
        return sqlite3.connect(self.home / "lurban.sqlite3", timeout=60, isolation_level=None)

    def sql(self, statement):
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def wait_for_jobs(self):
        unfinished = "SELECT 1 FROM jobs_job WHERE state IN ('queued', 'running') LIMIT 1"
        with closing(self.connect()) as connection:
            wait_for(lambda: not connection.execute(unfinished).fetchall(), "the jobs to end", seconds=600)


class Server(Installation):
    def __init__(self, folder, *arguments, migrates=False, **settings):
        """Unless it `migrates` as at a real first start, it begins with a copy of a blank database."""
        self.migrates = migrates or "DATABASE_URL" in settings
        self.folder, self.home, self.port = Path(folder), Path(folder) / "home", free_port()
        self.arguments, self.settings = arguments, {"LURBAN_HOME": self.home, **settings}
        self.url = f"http://127.0.0.1:{self.port}"
        self.folder.mkdir(exist_ok=True)

    def start(self):
        if not self.migrates:
            furnish(Path(self.settings["LURBAN_HOME"]))
        self.launch([*LURBAN, "serve", "--port", self.port, *self.arguments])


class Demo(Server):
    def start(self):
        self.launch([*LURBAN, "demo", "--port", self.port, *self.arguments])
        self.home = self.folder / "home" / "demo"
        self.passwords = dict(re.findall(r"^ +(plant|manager|auditor|admin) +(\S+)", self.process.output, re.MULTILINE))
        self._tokens = {}

    def token(self, user):
        if user not in self._tokens:
            issued = self.lurban("token", user, "--demo")
            assert issued.returncode == 0, issued.stderr
            self._tokens[user] = issued.stdout.strip()
        return self._tokens[user]

    def api(self, user):
        return Api(self.url, self.token(user))


class Cluster(Installation):
    def __init__(self, folder, bulk_workers=2, tls=False, **settings):
        need_programs("initdb", "postgres", "redis-server", *(["nginx", "openssl"] if tls else []))
        self.folder, self.settings = Path(folder), settings
        self.arguments = ["--bulk-workers", bulk_workers, *([] if tls else ["--no-tls"])]
        self.certificate = self.folder / "certificate.pem" if tls else None
        self.workers = ["quick", *(f"bulk-{number + 1}" for number in range(bulk_workers))]

    def start(self):
        self.launch([sys.executable, ROOT / "deploy" / "local.py", self.folder, *self.arguments])
        words = shlex.split((self.folder / "environment").read_text())
        self.settings |= dict(word.split("=", 1) for word in words if word != "export")
        self.url = self.settings["LURBAN_URL"]
        self.web_url = f"http://127.0.0.1:{json.loads((self.folder / 'choices.json').read_text())['web']}"
        wait_for(lambda: all("Worker ready" in self.log(name) for name in self.workers), "the workers")

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def pid(self, name):
        return int(wait_for((self.folder / f"{name}.pid").read_text, f"the id of {name}"))

    @contextmanager
    def down(self, name, how=signal.SIGTERM):
        marker = self.folder / f"{name}.down"
        marker.touch()
        process = psutil.Process(self.pid(name))
        try:
            process.send_signal(how)
            wait_for(lambda: has_ended(process), f"{name} to end")
            yield
        finally:
            marker.unlink()
            wait_for(lambda: self.pid(name) != process.pid, f"{name} to start again")

    @contextmanager
    def frozen(self, name):
        pid = self.pid(name)
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(pid, signal.SIGCONT)
