"""From stored results to pages, plots and tables. Nothing here computes a price."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from crossprice.errors import InputError
from crossprice.reports.folder import FILES, RESULTS, OutputFolder
from crossprice.results import Results
from crossprice.results.storage import identity, write_results


def checked_formats(formats: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(name.strip() for name in formats if name.strip()))
    if unknown := [name for name in names if name not in FILES]:
        raise InputError(f"formats: {unknown[0]!r} is not one of {', '.join(FILES)}")
    return names


def files_for(formats: Iterable[str]) -> list[str]:
    """The names that are known before the report is drawn: all but those of its plots."""
    return [RESULTS, *(FILES[name] for name in formats)]


def write_report(
    results: Results, out: str | Path, formats: Iterable[str] = tuple(FILES), *, overwrite: bool = False
) -> None:
    """Write `results.json`, the plots, and the report in each format, into a folder.

    An earlier report there is replaced as a whole or, if anything fails, left as it was.

    Parameters
    ----------
    results : Results
        What `validate_book`, `verify` or `read_results` returned.
    out : str or Path
        The folder, which is made if need be.
    formats : list of str
        Any of "html", "pdf", "xlsx" and "junit".
    overwrite : bool
        Whether to replace files of the report's names that crossprice did not write, or that have changed since.

    Raises
    ------
    InputError
        If such a file is in the way, a file cannot be replaced, or another run is writing to the folder.
    """
    formats = checked_formats(formats)
    with OutputFolder(out, overwrite) as folder:
        folder.check(files_for(formats))
        write_into(folder, results, formats)


def write_into(
    folder: OutputFolder, results: Results, formats: list[str], before_drawing: Callable[[], None] = lambda: None
) -> None:
    """The results are safe on disk before anything is drawn: in the folder or, if that holds a report, beside it."""
    staged = folder.staging / RESULTS
    write_results(results, staged)
    run = identity(results)
    if folder.has_report():
        safe = staged.replace(folder.unreported(run))
    else:
        folder.publish(run)
        safe = folder.path / RESULTS
    try:
        shutil.copyfile(safe, staged)
        before_drawing()
        _render(results, formats, folder.staging)
        folder.publish(run)
    except BaseException as error:
        error.add_note(f"the results are in {safe}, which `crossprice report` can render")
        raise
    folder.unreported(run).unlink(missing_ok=True)
    if others := folder.others_files():
        folder.notes.append(f"{', '.join(others)} in {folder.path} is not of this run, and was left as it is")


def _render(results: Results, formats: list[str], folder: Path) -> None:
    from crossprice.reports import exports, jobs, pages

    document = jobs.document_for(results)
    for block in document.blocks:
        if block.kind == "figure":
            (folder / "plots" / block.name).write_bytes(block.image)
    for name in formats:
        path = folder / FILES[name]
        if name == "xlsx":
            exports.write_workbook(results, path)
        elif name == "junit":
            path.write_bytes(exports.as_junit(results))
        else:
            path.write_bytes(pages.as_html(document) if name == "html" else pages.as_pdf(document))
