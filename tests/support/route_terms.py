"""The terms in which routes.py says who may read a route and who may change something through it.

`of` names the rows of a Line whose keys fill the address; access is stated for the home line. `send` makes a request
that succeeds for the `writers`. A route that changes nothing has neither.
"""

from collections.abc import Callable
from dataclasses import dataclass

from tests.support.furnished import MAY_READ

ANYONE = frozenset(MAY_READ)
NO_ONE = frozenset()
USERS = ANYONE - {"anonymous"}
ADMIN, AUDITOR, PLANT = ({name} for name in ("admin", "auditor", "plant_user"))
# Of any organisation:
AUDITORS = {"auditor", "other_auditor"}
MANAGERS = {"admin", "manager", "other_manager"}
UPLOADERS = USERS - AUDITORS
# Of the home line:
ITS_MANAGERS = {"admin", "manager"}
ITS_STAFF = ITS_MANAGERS | PLANT
SEE_LINE = ITS_STAFF | AUDITOR
SEE_TYPE = SEE_LINE | {"other_plant_user"}
SEE_PLANT = SEE_LINE | {"other_auditor"}
SEE_ALPHA = USERS - {"other_manager"}


@dataclass(frozen=True)
class Route:
    name: str
    readers: frozenset = NO_ONE
    of: str = ""
    writers: frozenset = NO_ONE
    send: Callable | dict | None = None
    method: str = "post"
    query: Callable | dict | None = None
    logged: bool = True
    """False only for what changes no record: a notice read, a verification asked for."""

    @property
    def is_api(self):
        return self.name.startswith("api:")

    def __str__(self):
        return " ".join(filter(None, [self.name, self.of, self.method != "post" and self.method]))


def reads(readers, of, *names):
    return [Route(name, readers, of) for name in names]


def form(name, who, of, send, **more):
    """A page that the same users open and send."""
    return Route(name, who, of, who, send, **more)


def action(name, who, of, send, **more):
    """A route with no page."""
    return Route(name, NO_ONE, of, who, send, **more)
