"""How an app adds to pages that are not its own. It registers in its `hooks.py`, which is imported at start-up.

Each function gets the user, passes every query through `visible_to`, and makes a number of queries that does not grow
with the data.
"""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from django.http import HttpRequest

from lurban.portal.access import Role
from lurban.regulation.outcome import Finding
from lurban.regulation.records import KindOfTest

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User
    from lurban.portal.results.models import StoredTest
    from lurban.portal.vehicles.models import VehicleType

Tone = Literal["bad", "warn", "info", "neutral", "good"]
TONES: tuple[Tone, ...] = ("bad", "warn", "info", "neutral", "good")
"""Most urgent first."""

Function = TypeVar("Function", bound=Callable[..., Any])


class Hook(list[Function], Generic[Function]):
    """A list of functions, which is also the decorator that adds one."""

    def __call__(self, function: Function) -> Function:
        self.append(function)
        return function


@dataclass(frozen=True)
class MenuItem:
    section: Literal["Monitor", "Evidence", "Act", "Set up"]
    order: int
    label: str
    url_name: str
    roles: Sequence[Role] = tuple(Role)
    kind: KindOfTest | None = None
    """It serves only this kind of test, and is hidden from those whose types are all of others."""
    under: str = ""
    """The `url_name` of the item whose tab it is. For a user who lacks that item, it stands in the menu itself."""


@dataclass(frozen=True)
class Attention:
    """One line of the home page. Lines sort by tone, then by falling risk."""

    tone: Tone
    label: str
    """One or two words, such as Overdue."""
    title: str
    detail: str
    """What to do next."""
    url: str
    risk: float = 0.0
    count: int = 1
    """How many things the line stands for."""


@dataclass(frozen=True)
class Flag:
    """A state of one type at one plant. The overview shows the most urgent ones in place of "Conforms"."""

    plant_id: int
    type_id: int
    tone: Tone
    label: str


@dataclass(frozen=True)
class TrendMark:
    """Something to show on a type's chart: a line at `date`, or with `result_id` a ring around that point."""

    date: datetime.date
    label: str
    plant_id: int | None = None
    result_id: int | None = None
    tone: Tone = "neutral"


menu: list[MenuItem] = []
attention: Hook[Callable[["User"], Iterable[Attention]]] = Hook()
flags: Hook[Callable[["User"], Iterable[Flag]]] = Hook()
trend_marks: Hook[Callable[["User", "VehicleType", str], Iterable[TrendMark]]] = Hook()
"""The last argument is the characteristic."""
later_findings: Hook[Callable[["User", Sequence["StoredTest"]], Iterable[tuple[int, Finding]]]] = Hook()
"""Findings that depend on more than a test's own runs and never change its verdict, by the test's primary key."""

Place = Literal["test", "test_actions", "type", "type_actions", "batch_top", "batch", "batch_actions", "new_test"]
Panel = Callable[[HttpRequest, Any], str]
panels: dict[Place, list[tuple[int, Panel]]] = defaultdict(list)


def panel(place: Place, order: int = 50) -> Callable[[Panel], Panel]:
    """Add rendered HTML (or "") to the page of a StoredTest, a VehicleType or a Batch, or to its row of buttons."""

    def register(render: Panel) -> Panel:
        panels[place].append((order, render))
        panels[place].sort(key=lambda entry: entry[0])
        return render

    return register
