"""Django's settings. Whatever differs between installations comes from the environment."""

from lurban.portal.settings.base import *  # noqa: F403
from lurban.portal.settings.runtime import *  # noqa: F403
from lurban.portal.settings.security import *  # noqa: F403
