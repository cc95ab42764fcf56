"""Tables, and the marked places in a page that they go to."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def filled(page: str, **parts: str) -> str:
    """The page with new text between each `<!-- name -->` and `<!-- end -->`."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, part in parts.items():
        place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not place:
            raise LookupError(f"{page} has no place for {name}")
        text = f"{text[: place.start(1)]}{part}\n{text[place.end(1) :]}"
    return text


def fill(page: str, **parts: str) -> None:
    (ROOT / page).write_text(filled(page, **parts), encoding="utf-8")
