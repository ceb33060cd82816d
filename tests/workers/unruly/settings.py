"""The portal, with the jobs of this folder."""

from lurban.portal.settings import *  # noqa: F403
from lurban.portal.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.workers.unruly"]
