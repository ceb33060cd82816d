"""Starts one worker, or the clock: `python -m lurban_workers quick|bulk|beat`."""

import argparse
import os

import django

from lurban_workers.lifeline import end_with_parent

# A quick worker never takes bulk work, so a small upload does not wait behind a large one.
QUEUES = {"quick": ["quick"], "bulk": ["quick", "bulk"]}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m lurban_workers",
        description="Run Lurban's jobs: through Celery if REDIS_URL is set, else straight from the database.",
    )
    parser.add_argument("role", choices=[*QUEUES, "beat"])
    parser.add_argument("--supervised", action="store_true", help="end when standard input closes")
    arguments = parser.parse_args()
    if arguments.supervised:
        end_with_parent()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lurban.portal.settings")
    django.setup()

    if os.environ.get("REDIS_URL"):
        from lurban_workers import celery_app

        if arguments.role == "beat":
            celery_app.run_beat()
        else:
            celery_app.run_worker(QUEUES[arguments.role])
    elif arguments.role == "beat":
        parser.error("beat needs REDIS_URL; without a broker the workers keep the time themselves")
    else:
        from lurban_workers import embedded

        embedded.run_worker(QUEUES[arguments.role])


if __name__ == "__main__":
    main()
