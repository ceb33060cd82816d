"""The released name of `lurban.portal.pdf.typeset`."""

from lurban.portal.pdf.typeset import *  # noqa: F403
