#!/usr/bin/env python3
"""The topology of compose.yaml as processes on loopback: PostgreSQL, Redis, web, workers, beat and a TLS proxy.

Everything is kept in FOLDER, and the next start carries on with it. Each process has NAME.log and NAME.pid there. One
that ends is started again, unless a file NAME.down exists. `. FOLDER/environment` points `lurban` at this database.
"""

import argparse
import json
import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path
from string import Template

import psycopg

LOOPBACK = "127.0.0.1"
PYTHON = [sys.executable, "-P", "-m"]


def find(program):
    """Debian keeps the servers off a user's PATH."""
    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda folder: -float(folder.parent.name))
    return shutil.which(program, path=os.pathsep.join([os.environ.get("PATH", ""), *map(str, versions), "/usr/sbin"]))


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((LOOPBACK, 0))).getsockname()[1] for _ in range(count)]


class Service:
    def __init__(self, name, folder, command, stop_with=signal.SIGTERM, **options):
        self.name, self.folder, self.command, self.stop_with, self.options = name, folder, command, stop_with, options
        self.process, self.started = None, 0.0

    def start(self):
        with (self.folder / f"{self.name}.log").open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=self.folder, **self.options
            )
        self.started = time.monotonic()
        (self.folder / f"{self.name}.pid").write_text(str(self.process.pid))

    def keep_running(self):
        ended = self.process.poll() is not None
        if ended and time.monotonic() > self.started + 1 and not (self.folder / f"{self.name}.down").exists():
            self.start()

    def wait_until(self, probe):
        while True:
            if self.process.poll() is not None or time.monotonic() > self.started + 120:
                sys.exit(f"{self.name} did not start:\n{(self.folder / f'{self.name}.log').read_text()[-3000:]}")
            with suppress(OSError, psycopg.OperationalError):
                return probe().close()
            time.sleep(0.1)

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_with)
            try:
                self.process.wait(15)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()


def start_postgres(stack, folder, port, password):
    """Returns the service, and the URL of its database `lurban`."""
    data, user = folder / "postgres", {}
    data.mkdir(mode=0o700, exist_ok=True)
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        import pwd

        names = {account.pw_name: account for account in pwd.getpwall()}
        account = names.get("postgres") or names["nobody"]
        user = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
        os.chown(data, account.pw_uid, account.pw_gid)
        folder.chmod(0o711)
    if not (data / "PG_VERSION").exists():
        options = ["--username=lurban", "--encoding=UTF8", "--no-locale", "--auth=scram-sha-256", "--no-sync"]
        made = subprocess.run([find("initdb"), *options, "--pwprompt", data], input=f"{password}\n" * 2, text=True,
                              capture_output=True, cwd=folder, start_new_session=True, **user)  # fmt: skip
        if made.returncode:
            sys.exit(f"PostgreSQL's folder could not be set up:\n{made.stderr}")
    command = [find("postgres"), "-D", data, "-h", LOOPBACK, "-p", str(port), "-k", "", "-c", "max_wal_size=4GB"]
    service = Service("postgres", folder, command, signal.SIGINT, **user)
    stack.callback(service.stop)
    service.start()
    server = f"postgres://lurban:{password}@{LOOPBACK}:{port}"
    service.wait_until(lambda: psycopg.connect(f"{server}/postgres"))
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        if not connection.execute("SELECT 1 FROM pg_database WHERE datname = 'lurban'").fetchone():
            connection.execute("CREATE DATABASE lurban")
    return service, f"{server}/lurban"


def write_private(path, text):
    path.touch(mode=0o600)
    path.write_text(text)
    return path


def redis(folder, port, password):
    # Nothing is saved: the database holds the work.
    config = write_private(folder / "redis.conf", f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n')
    return Service("redis", folder, [find("redis-server"), config])


def proxy(folder, port, web_port):
    """With the site that Compose uses, and a certificate that signs itself."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    if not certificate.exists():
        request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "365", "-subj", "/CN=Lurban trial"]
        names = ["-addext", f"subjectAltName=IP:{LOOPBACK},DNS:localhost"]
        subprocess.run([find("openssl"), *request, *names, "-keyout", key, "-out", certificate],
                       check=True, capture_output=True)  # fmt: skip
    site = Template(Path(__file__).with_name("nginx.conf.template").read_text()).safe_substitute(
        PROXY_LISTEN=f"{LOOPBACK}:{port}", PROXY_TARGET=f"{LOOPBACK}:{web_port}", PROXY_TLS_FOLDER=folder
    )
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path nginx-{kind};\n" for kind in kinds)
    config = folder / "nginx.conf"
    config.write_text(f"daemon off;\npid nginx.pid;\nevents {{}}\nhttp {{\naccess_log off;\n{paths}{site}}}\n")
    return Service("proxy", folder, [find("nginx"), "-p", folder, "-e", "stderr", "-c", config])


def choices(folder):
    """Ports and passwords, made at the first start."""
    path = folder / "choices.json"
    if not path.exists():
        ports = dict(zip(["postgres", "redis", "web", "proxy"], free_ports(4), strict=True))
        made = {name: secrets.token_hex(32) for name in ("password", "secret_key", "metrics_token")}
        write_private(path, json.dumps(ports | made))
    return json.loads(path.read_text())


def run(stack, folder, port, tls, bulk_workers):
    chosen = choices(folder)
    if port:
        chosen["proxy" if tls else "web"] = port
    web_address = f"{LOOPBACK}:{chosen['web']}"
    database, database_url = start_postgres(stack, folder, chosen["postgres"], chosen["password"])
    settings = {
        "LURBAN_HOME": str(folder / "home"),
        "LURBAN_URL": f"https://{LOOPBACK}:{chosen['proxy']}" if tls else f"http://{web_address}",
        "LURBAN_SECRET_KEY": chosen["secret_key"],
        "LURBAN_METRICS_TOKEN": chosen["metrics_token"],
        "DATABASE_URL": database_url,
        "REDIS_URL": f"redis://:{chosen['password']}@{LOOPBACK}:{chosen['redis']}/0",
    }
    write_private(folder / "environment", "".join(f"export {k}={shlex.quote(v)}\n" for k, v in settings.items()))
    os.environ.update(settings, DJANGO_SETTINGS_MODULE="lurban.portal.settings", OPENBLAS_NUM_THREADS="1")
    subprocess.run([*PYTHON, "django", "migrate", "--verbosity=0", "--skip-checks"], check=True)

    gunicorn = [*PYTHON, "gunicorn", "--config=python:lurban.portal.operations.gunicorn", f"--bind={web_address}"]
    web = Service("web", folder, gunicorn)
    roles = {"quick": "quick", **{f"bulk-{n + 1}": "bulk" for n in range(bulk_workers)}, "beat": "beat"}
    workers = [Service(name, folder, [*PYTHON, "lurban_workers", role]) for name, role in roles.items()]
    front = [proxy(folder, chosen["proxy"], chosen["web"])] if tls else []
    services = [redis(folder, chosen["redis"], chosen["password"]), web, *workers, *front]
    for service in services:
        stack.callback(service.stop)
        service.start()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    web.wait_until(lambda: direct.open(f"http://{web_address}/readyz", timeout=60))
    for service in front:
        service.wait_until(lambda: socket.create_connection((LOOPBACK, chosen["proxy"])))
    print(f"Lurban is at {settings['LURBAN_URL']}", flush=True)
    subprocess.run([*PYTHON, "django", "first_start_link"], check=False)
    print("Press Ctrl-C to stop.", flush=True)
    while True:
        time.sleep(0.2)
        for service in [database, *services]:
            service.keep_running()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--port", type=int, help="the port that users open (default: a free one)")
    parser.add_argument("--bulk-workers", type=int, default=2, metavar="N", help="default: 2")
    parser.add_argument("--no-tls", action="store_true", help="leave out the proxy, which needs nginx and openssl")
    arguments = parser.parse_args()
    needed = ["initdb", "postgres", "redis-server", *([] if arguments.no_tls else ["nginx", "openssl"])]
    if missing := [program for program in needed if not find(program)]:
        sys.exit(f"Not installed: {', '.join(missing)}.")
    folder = arguments.folder.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        run(stack, folder, arguments.port, not arguments.no_tls, arguments.bulk_workers)


if __name__ == "__main__":
    main()
