"""Keeps the PDF of a large dossier to a length that can be read."""

from collections.abc import Iterator, Sequence

from lurban.portal import pdf

MOST_ROWS = 500


def listing(
    columns: Sequence[pdf.Column], rows: Sequence[Sequence[pdf.Text]], whole_in: str = "the portal", small: bool = False
) -> Iterator[pdf.Block]:
    if rows:
        yield pdf.Table(columns, rows[:MOST_ROWS], small)
    if len(rows) > MOST_ROWS:
        yield pdf.Paragraph(pdf.Muted(f"These are the first {MOST_ROWS} of {len(rows):,}. All are in {whole_in}."))
