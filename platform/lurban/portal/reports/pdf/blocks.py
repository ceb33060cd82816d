"""The released name of `lurban.portal.pdf.blocks`."""

from lurban.portal.pdf.blocks import *  # noqa: F403
