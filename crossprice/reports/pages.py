"""Lays a document out as one offline HTML file, or as a PDF."""

import base64
import json
import tempfile
from importlib import resources
from pathlib import Path

from crossprice.reports.document import Document
from crossprice.reports.drawing import FONTS

# Typst needs about 0.2 MB for each row that it lays out, so the long tables and lists share this many.
_PDF_ROWS = 1500
_LONG = 100


def _template(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def as_html(document: Document) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.from_string(_template("report.html")).render(document=document).encode()


def as_pdf(document: Document) -> bytes:
    """The blocks reach Typst as JSON data, so no text of a user's is ever read as markup."""
    import typst

    long_blocks = sum(max(len(block.rows), len(block.items)) > _LONG for block in document.blocks)
    most_rows = max(_PDF_ROWS // max(long_blocks, 1), _LONG)
    with tempfile.TemporaryDirectory() as name:
        folder, blocks = Path(name), []
        for index, block in enumerate(document.blocks):
            file = f"{index}.{'svg' if block.kind == 'formula' else 'png'}"
            if block.image:
                (folder / file).write_bytes(block.image)
            rows = [
                [{"text": cell.text, "number": cell.number is not None, "badge": cell.badge} for cell in row]
                for row in block.rows[:most_rows]
            ]
            items = block.items
            if block.kind == "bullets" and len(items) > most_rows:
                items = [*items[:most_rows], f"The other {len(items) - most_rows:,} are in results.json."]
            blocks.append(
                {
                    "kind": block.kind,
                    "text": block.caption(most_rows),
                    "items": items,
                    "rows": rows,
                    "name": block.name,
                    "image": file,
                }
            )
        (folder / "data.json").write_text(
            json.dumps({"title": document.title, "subtitle": document.subtitle, "blocks": blocks})
        )
        (folder / "report.typ").write_text(_template("report.typ"), encoding="utf-8")
        return typst.compile(str(folder / "report.typ"), font_paths=[str(FONTS)])
