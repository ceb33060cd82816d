"""What a document is made of. `document.typ` sets each class by its name."""

from collections.abc import Sequence
from dataclasses import dataclass

from lurban.portal.ui.charts import Chart
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.tags import STATES


@dataclass(frozen=True)
class Symbols:
    """Our own wording, in which L_urban gets its subscript."""

    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Strong:
    text: "Text"


@dataclass(frozen=True)
class Muted:
    text: "Text"


@dataclass(frozen=True)
class Struck:
    text: "Text"


@dataclass(frozen=True)
class Badge:
    tone: Tone
    label: str


Text = str | Symbols | Code | Strong | Muted | Struck | Badge | Sequence["Text"]
"""A plain string is printed as it is, and a sequence piece after piece."""


def state(value: str) -> Badge:
    """The badge that the pages show for a verdict or a state."""
    return Badge(*STATES.get(value, ("neutral", value.replace("_", " ").capitalize())))


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Callout:
    tone: Tone
    text: Text


@dataclass(frozen=True)
class Facts:
    """Labels and their values, in one or more columns."""

    pairs: Sequence[tuple[Text, Text]]
    columns: int = 1


@dataclass(frozen=True)
class Figures:
    """A row of large values under their labels."""

    pairs: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Column:
    header: Text
    numeric: bool = False
    share: float = 0
    """Of the width that the other columns leave. Give one to each column of long or of users' text."""


@dataclass(frozen=True)
class Section:
    """A row that heads the rows below it."""

    text: Text


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Text] | Section]
    small: bool = False


@dataclass(frozen=True)
class Picture:
    chart: Chart
    caption: Text = ""


@dataclass(frozen=True)
class Signatures:
    """Lines to write on, side by side."""

    labels: Sequence[str]


@dataclass(frozen=True)
class PageBreak:
    pass


Block = Heading | Paragraph | Callout | Facts | Figures | Table | Picture | Signatures | PageBreak


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    """What it is about. It stands under the title, and at the head of each later page."""
    blocks: Sequence[Block]
    landscape: bool = False
