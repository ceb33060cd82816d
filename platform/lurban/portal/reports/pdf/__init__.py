"""The released name of `lurban.portal.pdf`."""

from lurban.portal.pdf import *  # noqa: F403
from lurban.portal.pdf import __all__ as __all__
