"""Runs the examples of a docs page in the current folder.

A block whose info string ends in a file name is saved as that file. In `sh` blocks, `crossprice` commands are run, and
must exit 0 unless they end in `# exits N`. `python` blocks are run, and `pycon` blocks are checked as doctests.
"""

import contextlib
import doctest
import io
import re
import shlex
import sys
from pathlib import Path
from unittest import mock

from crossprice.cli import main
from tools.markdown import ROOT


def _run(line: str) -> str:
    command, _, status = line.partition("# exits ")
    command, _, target = command.partition(" > ")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(shlex.split(command, comments=True)[1:]) == int(status or 0), line
    if target:
        Path(target.split()[0]).write_text(printed.getvalue(), encoding="utf-8")
    return printed.getvalue()


def run_examples(page: str) -> str:
    """Returns what its commands printed."""
    names, printed = {"__name__": "example"}, ""
    for language, file, code in re.findall(
        r"^```(\w+) ?(\S*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S
    ):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "sh":
            printed += "".join(_run(line) for line in code.splitlines() if line.startswith("crossprice "))
        elif language == "python":
            with mock.patch.object(sys, "path", [str(Path.cwd()), *sys.path]):
                exec(code, names)
            for saved in Path.cwd().glob("*.py"):
                sys.modules.pop(saved.stem, None)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed, page
            names = test.globs
    return printed
