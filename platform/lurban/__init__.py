"""Conformity-of-production monitoring for vehicle sound under UN Regulation No. 51."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lurban.analysis.frames import drift, evaluate
    from lurban.intake import InputRefused, ReadOptions

__version__ = "1.1.0"
__all__ = ["InputRefused", "ReadOptions", "drift", "evaluate"]

_HOMES = {"drift": "analysis.frames", "evaluate": "analysis.frames", "InputRefused": "intake", "ReadOptions": "intake"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the commands and the workers start without pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module 'lurban' has no attribute {name!r}")
    return getattr(import_module(f"lurban.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
