"""All PDFs: a Document of blocks, set by one Typst template. Text travels as data, so it is never read as markup."""

from lurban.portal.pdf.blocks import (
    Badge,
    Block,
    Callout,
    Code,
    Column,
    Document,
    Facts,
    Figures,
    Heading,
    Muted,
    PageBreak,
    Paragraph,
    Picture,
    Section,
    Signatures,
    Strong,
    Struck,
    Symbols,
    Table,
    Text,
    state,
)
from lurban.portal.pdf.typeset import render

__all__ = [
    "Badge", "Block", "Callout", "Code", "Column", "Document", "Facts", "Figures", "Heading", "Muted", "PageBreak",
    "Paragraph", "Picture", "Section", "Signatures", "Strong", "Struck", "Symbols", "Table", "Text", "render", "state",
]  # fmt: skip
