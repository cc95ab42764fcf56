"""From stored results to pages, plots and tables. Nothing here computes a price."""

import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

from crossprice.errors import InputError
from crossprice.results import Results

FILES = {"html": "report.html", "pdf": "report.pdf", "xlsx": "report.xlsx", "junit": "junit.xml"}
_OUR_PLOTS = re.compile(r"\d{3}-[a-z0-9-]*\.png")


def checked_formats(formats: Iterable[str]) -> list[str]:
    names = [name.strip() for name in formats if name.strip()]
    if unknown := [name for name in names if name not in FILES]:
        raise InputError(f"formats: {unknown[0]!r} is not one of {', '.join(FILES)}")
    return names


def write_report(results: Results, out: str | Path, formats: Iterable[str] = tuple(FILES)) -> None:
    """Write `results.json`, the plots, and the report in each format, into the folder `out`.

    Everything is made before anything is replaced, so a failure leaves an earlier report as it was.
    """
    from crossprice.reports import exports, jobs, pages

    formats = checked_formats(formats)
    document, folder = jobs.document_for(results), Path(out)
    writers = {
        "html": lambda: pages.as_html(document),
        "pdf": lambda: pages.as_pdf(document),
        "xlsx": lambda: exports.as_workbook(results),
        "junit": lambda: exports.as_junit(results),
    }
    files = {f"plots/{block.name}": block.image for block in document.blocks if block.kind == "figure"}
    files |= {FILES[name]: writers[name]() for name in formats} | {"results.json": results.to_json().encode()}
    (folder / "plots").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as name:
        staged = {Path(name, str(index)): folder / file for index, file in enumerate(files)}
        for path, content in zip(staged, files.values(), strict=True):
            path.write_bytes(content)
        for path, target in staged.items():
            path.replace(target)
    # What an earlier run left would now contradict this one.
    earlier = [
        *(folder / file for file in FILES.values()),
        *(path for path in (folder / "plots").iterdir() if _OUR_PLOTS.fullmatch(path.name)),
    ]
    for path in set(earlier) - set(staged.values()):
        path.unlink(missing_ok=True)
