"""Nothing of the user's is lost, and a folder never holds parts of two runs."""

import json
import os
import shutil
from pathlib import Path

import pytest

import crossprice as cp
from crossprice.cli import main
from crossprice.reports import pages
from crossprice.reports.folder import OutputFolder

SAMPLES = Path(__file__).with_name("samples")
FIRST, SECOND = (SAMPLES / f"format-1-{kind}.json" for kind in ("converge", "verify"))
USERS = {"report.pdf": b"mine", "junit.xml": b"<mine/>", "plots/100-days.png": b"a plot"}


def write(results, folder, *formats, **options):
    cp.write_report(cp.read_results(results), folder, formats or ("html", "pdf", "xlsx", "junit"), **options)


def contents(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".crossprice")}


def put(folder, files):
    (folder / "plots").mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    write(FIRST, folder := tmp_path_factory.mktemp("first"))
    return folder


@pytest.fixture
def folder(first, tmp_path):
    return Path(shutil.copytree(first, tmp_path / "out"))


def test_a_user_s_files_outlive_two_runs(tmp_path):
    put(tmp_path, USERS)
    for results in (FIRST, SECOND):
        write(results, tmp_path, "html")
        assert USERS.items() <= contents(tmp_path).items()


def test_a_user_s_file_is_overwritten_only_on_request(tmp_path):
    put(tmp_path, USERS)
    with pytest.raises(cp.InputError, match=r"holds junit\.xml, which crossprice did not write.*--overwrite"):
        write(SECOND, tmp_path, "junit")
    assert contents(tmp_path) == USERS
    write(SECOND, tmp_path, "junit", overwrite=True)
    assert [name for name in USERS if contents(tmp_path)[name] != USERS[name]] == ["junit.xml"]


@pytest.mark.parametrize("has_record", [True, False])
def test_a_signed_pdf_is_the_user_s(folder, has_record, capsys):
    if not has_record:
        shutil.rmtree(folder / ".crossprice")
    signed = (folder / "report.pdf").read_bytes() + b"\nsignature\n%%EOF"
    put(folder, {"report.pdf": signed})
    with pytest.raises(cp.InputError, match=r"report\.pdf"):
        write(SECOND, folder)
    main(["report", str(SECOND), "--out", str(folder), "--formats", "html"])
    assert contents(folder)["report.pdf"] == signed and "is not of this run" in capsys.readouterr().err


@pytest.mark.parametrize("has_record", [True, False], ids=["recorded", "as version 0.1 left it"])
def test_fewer_formats_keep_the_same_run_s_files_and_remove_another_s(folder, first, has_record):
    if not has_record:
        shutil.rmtree(folder / ".crossprice")
    put(folder, {"plots/100-days.png": b"a plot"})
    write(FIRST, folder, "junit")
    assert contents(folder) == contents(first) | {"plots/100-days.png": b"a plot"}
    write(SECOND, folder, "junit")
    assert sorted(contents(folder)) == ["junit.xml", "plots/001-error-map.png", "plots/100-days.png", "results.json"]


def test_an_edit_in_a_folder_with_no_record_is_never_lost(folder):
    shutil.rmtree(folder / ".crossprice")
    page = folder / "report.html"
    page.write_bytes(signed := page.read_bytes() + b"<p>Signed</p>")
    written = (folder / "results.json").stat().st_mtime
    os.utime(page, (written + 60, written + 60))
    with pytest.raises(cp.InputError, match=r"report\.html"):
        write(SECOND, folder, "html")
    # A copy of the folder has lost the times.
    os.utime(page, (written, written))
    write(SECOND, folder, "html")
    assert [copy.read_bytes() for copy in folder.glob(".crossprice/replaced-*/report.html")] == [signed]


def fail_at(monkeypatch, step, error):
    """Makes the move of that number, among those into or out of the folder, raise."""
    replace, moves = os.replace, []

    def failing(source, target):
        moves.append(target)
        if len(moves) == step:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    return moves


def test_whichever_file_cannot_be_replaced_the_folder_is_as_it_was(folder, first, monkeypatch):
    with OutputFolder(folder) as output:
        for step in range(1, 100):
            for name in ("results.json", "report.html", "plots/001-new.png"):
                (output.staging / name).write_bytes(b"new")
            with monkeypatch.context() as patch:
                moves = fail_at(patch, step, PermissionError(13, "Permission denied"))
                try:
                    output.publish("another run")
                except (cp.InputError, PermissionError):
                    assert contents(folder) == contents(first), moves
                else:
                    break
    assert step > 10 and set(contents(folder).values()) == {b"new"}


@pytest.mark.parametrize("step", [3, -2])
def test_the_next_run_mends_a_folder_whose_writer_was_killed(folder, first, monkeypatch, step):
    # Two notes, the old files with their record, and one new file with its own.
    moves = 2 + len(contents(folder)) + 1 + 2
    with monkeypatch.context() as patch, OutputFolder(folder) as output:
        (output.staging / "results.json").write_bytes(b"new")
        fail_at(patch, step if step > 0 else moves + 2 + step, KeyboardInterrupt())
        patch.setattr(output, "_undo", lambda: None)
        with pytest.raises(KeyboardInterrupt):
            output.publish("another run")
    left = contents(folder)
    assert left != contents(first) and (b"new" not in left.values() or len(left) == 1)
    assert main(["report", str(folder / "results.json"), "--out", str(folder.parent / "again"), "--formats", ""]) == 1
    assert contents(folder) == contents(first)


@pytest.mark.parametrize("is_new", [True, False])
def test_results_are_stored_before_anything_is_drawn(folder, first, monkeypatch, capsys, is_new):
    if is_new:
        shutil.rmtree(folder)
    monkeypatch.setattr(pages, "as_pdf", lambda _: 1 / 0)
    assert main(["report", str(SECOND), "--out", str(folder)]) == 3
    (line,) = capsys.readouterr().err.splitlines()
    kept = Path(line.partition("the results are in ")[2].partition(",")[0])
    assert json.loads(kept.read_text()) == json.loads(SECOND.read_text())
    assert list(contents(folder)) == ["results.json"] if is_new else contents(folder) == contents(first)


def test_a_second_run_into_one_folder_is_refused(folder):
    with OutputFolder(folder), pytest.raises(cp.InputError, match="another run is writing here"):
        write(SECOND, folder, "junit")


def test_a_record_cannot_point_outside_the_report(folder, tmp_path):
    record = json.loads((folder / ".crossprice" / "written.json").read_text())
    shutil.copy(folder / "junit.xml", tmp_path / "outside.xml")
    record["files"]["../outside.xml"] = record["files"]["junit.xml"]
    (folder / ".crossprice" / "written.json").write_text(json.dumps(record))
    write(SECOND, folder, "junit")
    assert (tmp_path / "outside.xml").exists()


def test_verify_checks_the_folder_before_it_calls_anything(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'loaded')!r}, 'w').close()\ndef f(spot): return 1")
    put(tmp_path, USERS)
    assert main(["verify", f"{tmp_path / 'mine.py'}:f", "--product", "vanilla", "--out", str(tmp_path)]) == 2
    assert "--overwrite" in capsys.readouterr().err and not (tmp_path / "loaded").exists()
