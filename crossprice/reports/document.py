"""A report as plain blocks, which the HTML and PDF writers lay out. Every string in them is text, never markup."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


@dataclass(frozen=True)
class Cell:
    text: str
    # What a number sorts by. Numbers are aligned right.
    number: float | None = None
    badge: bool = False


@dataclass(frozen=True)
class NotDrawn:
    """Stands for a figure that failed."""

    cause: str


@dataclass
class Block:
    kind: Literal[
        "heading",
        "subheading",
        "paragraph",
        "bullets",
        "code",
        "banner",
        "table",
        "facts",
        "figure",
        "formula",
        "signature",
    ]
    text: str = ""
    items: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    image: bytes = b""
    # A figure's file name, a banner's verdict, or "interactive" for a table that can be filtered and sorted.
    name: str = ""
    # Whether a table has only the first of its rows.
    is_cut: bool = False

    def caption(self, rows_shown: int | None = None) -> str:
        shown = len(self.rows) if rows_shown is None else min(rows_shown, len(self.rows))
        if self.is_cut or shown < len(self.rows):
            return f"{self.text} Only the first {shown:,} rows are shown; the workbook has them all.".strip()
        return self.text


@dataclass
class Document:
    title: str
    subtitle: str
    blocks: list[Block] = field(default_factory=list)

    def add(self, kind: Any, text: str = "", **parts: Any) -> None:
        self.blocks.append(Block(kind, printable(text), **parts))

    def heading(self, text: str) -> None:
        self.add("heading", f"{1 + sum(block.kind == 'heading' for block in self.blocks)}. {text}")

    def paragraph(self, text: str) -> None:
        self.add("paragraph", text)

    def bullets(self, items: list[str]) -> None:
        if items:
            self.add("bullets", items=[*map(printable, items)])

    def table(
        self,
        columns: list[str],
        rows: list[list[Any]],
        caption: str = "",
        interactive: bool = False,
        is_cut: bool = False,
    ) -> None:
        if rows:
            self.add(
                "table",
                caption,
                items=columns,
                rows=[[*map(cell, row)] for row in rows],
                name="interactive" if interactive else "",
                is_cut=is_cut,
            )

    def facts(self, pairs: dict[str, str]) -> None:
        self.add("facts", rows=[[cell(name), cell(value)] for name, value in pairs.items() if value])

    def formula(self, about: str, image: bytes | NotDrawn) -> None:
        if isinstance(image, NotDrawn):
            self.paragraph(f"A formula ({about}) could not be drawn: {image.cause}.")
        else:
            self.add("formula", about, image=image)

    def figure(self, about: str, image: bytes | NotDrawn | None, caption: str) -> None:
        """The file's name keeps only the harmless characters of `about`."""
        if isinstance(image, NotDrawn):
            self.paragraph(
                f"The figure of {about} could not be drawn ({image.cause}). Its numbers are in results.json."
            )
        elif image:
            slug = re.sub("[^a-z0-9]+", "-", about.lower()).strip("-")[:60]
            self.add(
                "figure",
                caption,
                image=image,
                name=f"{1 + sum(block.kind == 'figure' for block in self.blocks):03d}-{slug}.png",
            )


def cell(value: Any) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, int | float):
        return Cell(f"{value:,}" if isinstance(value, int) else f"{value:.3g}", value)
    return Cell(printable("" if value is None else str(value)))


def badge(word: str | None) -> Cell:
    return Cell(word or "", badge=bool(word))


def money(value: float) -> Cell:
    return Cell(f"{value:,.2f}" if abs(value) >= 100 else f"{value:.5g}", value)


def measured(value: float | None, error: float | None) -> Cell:
    """To the digits that the error supports, and at most eight."""
    if value is None:
        return Cell("\u2013")
    digits = 8
    while error and digits > 2 and abs(value) < error * 10.0 ** (digits - 2):
        digits -= 1
    return Cell(
        f"{value:.{digits}g}" + ("" if error is None else f" \u00b1\u00a0{error:.1e}" if error else " \u00b1\u00a00"),
        value,
    )
