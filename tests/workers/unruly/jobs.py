import os
import time
from pathlib import Path

from lurban.portal.jobs.queue import job


@job("unruly.crash")
def crash():
    os._exit(9)


@job("unruly.wait")
def wait(until):
    while not Path(until).exists():
        time.sleep(0.02)
