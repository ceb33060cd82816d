"""A review as a PDF and as a workbook."""

from collections.abc import Iterator

from lurban.intake.writing import write_workbook
from lurban.portal.organisations.models import Manufacturer
from lurban.portal.pdf import blocks
from lurban.portal.pdf.typeset import render
from lurban.portal.summary.conclusion import conclusion_of
from lurban.portal.summary.parts import parts_of
from lurban.portal.summary.review import Review
from lurban.portal.summary.tables import Entry, Head, Part
from lurban.portal.ui.filters import manufacturer_named

LONGEST_UNBROKEN = 14
"""A column with longer text shares the page's width, and does not take what it needs."""


def title_of(review: Review) -> str:
    return f"Review of {review.chosen.period}"


def subject_of(review: Review) -> str:
    """Whose figures these are, and what they stand against."""
    chosen, user = review.chosen, review.chosen.user
    makers = Manufacturer.objects.visible_to(user)
    makers = makers.filter(manufacturer_named(chosen.manufacturer, "pk")) if chosen.manufacturer else makers
    names = [", ".join(each.name for each in makers) or "No manufacturer"]
    if chosen.plant or not (user.can_manage or user.authority):
        names.append(chosen.plant or ", ".join(each.code for each in review.plants.values()))
    names += [chosen.vehicle_type, f"the types approved by {user.authority}" if user.authority else ""]
    against = f" Compared with {review.before.chosen.period}." if review.before else ""
    running = " The period is not over yet." if chosen.period.last and chosen.period.last >= review.today else ""
    return f"{'; '.join(filter(None, names))}.{against}{running}"


def _printed(head: Head, entry: Entry) -> blocks.Text:
    if entry.tone:
        return blocks.Badge(entry.tone, entry.text)
    return blocks.Symbols(entry.text) if head.label == "Of" else entry.text


def _blocks(part: Part) -> Iterator[blocks.Block]:
    yield blocks.Heading(part.title)
    if not part.rows:
        yield blocks.Paragraph(blocks.Muted(part.empty))
        return
    yield from (blocks.Picture(chart) for chart in part.charts)
    rows, columns = part.shown_rows, []
    for at, head in enumerate(part.shown_heads):
        is_long = any(len(row[at][1].text) > LONGEST_UNBROKEN and not row[at][1].tone for row in rows)
        columns.append(
            blocks.Column(head.label, head.numeric, 2 if head.wide else int(is_long or not at or len(rows[0]) < 4))
        )
    yield blocks.Table(columns, [[_printed(*each) for each in row] for row in rows], small=True)
    yield blocks.Paragraph(blocks.Muted(f"{part.cut} {part.note}".strip()))


def as_pdf(review: Review) -> bytes:
    conclusion = [(blocks.Badge(each.tone, each.label), each.text) for each in conclusion_of(review)]
    content: list[blocks.Block] = [blocks.Heading("Conclusion"), blocks.Facts(conclusion)]
    content += [block for part in parts_of(review) for block in _blocks(part)]
    return render(blocks.Document(title_of(review), subject_of(review), content))


def as_workbook(review: Review) -> bytes:
    parts = parts_of(review)
    opening = [
        [title_of(review), subject_of(review)],
        ["Made on", review.today.isoformat()],
        [],
        *([each.label, each.text] for each in conclusion_of(review)),
        [],
        *([part.title, part.note] for part in parts),
    ]
    tables = {
        part.title: ([head.label for head in part.heads], [[entry.value for entry in row] for row in part.rows])
        for part in parts
    }
    return write_workbook({"Conclusion": ([], opening), **tables})


def file_name(review: Review, suffix: str) -> str:
    return f"review-{review.chosen.period.name}.{suffix}"
