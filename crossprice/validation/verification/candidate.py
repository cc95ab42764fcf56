"""Calls the user's function so that nothing it does ends the run.

It is the user's own code and runs with their rights. It is kept in a process of its own only so that a hang or a crash
can be survived; that is no sandbox.
"""

import contextlib
import importlib
import importlib.util
import inspect
import math
import multiprocessing
import numbers
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Literal, NamedTuple

from crossprice.errors import InputError

_LOAD_SECONDS = 120


class Answer(NamedTuple):
    """`values` holds the price and any Greeks, by name."""

    kind: Literal["ok", "declined", "nan", "exception", "timeout", "not a number"]
    values: Mapping[str, float] = {}
    message: str | None = None


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[str, ...]
    required: tuple[str, ...]
    takes_any: bool


def _load(target: str) -> Callable[..., Any]:
    source, _, name = target.rpartition(":")
    if not source or not name:
        raise InputError("must be file.py:function or module:function")
    if source.endswith(".py"):
        path = Path(source).resolve()
        specification = importlib.util.spec_from_file_location(path.stem, path)
        if not (path.is_file() and specification and specification.loader):
            raise InputError("no such file")
        sys.path.insert(0, str(path.parent))
        found: Any = importlib.util.module_from_spec(specification)
        sys.modules.setdefault(path.stem, found)
        specification.loader.exec_module(found)
    else:
        sys.path.insert(0, str(Path.cwd()))
        found = importlib.import_module(source)
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise InputError(f"{source} has no function {name!r}")
    return found  # type: ignore[no-any-return]


def _signature(function: Callable[..., Any]) -> Signature:
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    if any(p.kind == p.POSITIONAL_ONLY for p in parameters):
        raise InputError("has positional-only parameters, but is called with keywords")
    name = getattr(function, "__name__", type(function).__name__)
    required = tuple(p.name for p in named if p.default is p.empty)
    return Signature(name, tuple(p.name for p in named), required, any(p.kind == p.VAR_KEYWORD for p in parameters))


def answer_from(result: Any) -> Answer:
    """A number, or a mapping of `price` and Greeks to numbers."""
    values = {}
    for name, value in result.items() if isinstance(result, Mapping) and "price" in result else [("price", result)]:
        value = value.item() if getattr(value, "size", 0) == 1 else value
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Number)
            or (isinstance(value, complex) and value.imag)
        ):
            return Answer("not a number", message=f"returned {repr(value)[:80]}")
        values[str(name)] = float(value.real if isinstance(value, complex) else value)  # type: ignore[arg-type]
        if not math.isfinite(values[name]):
            return Answer("nan", message=f"returned {values[name]}" + ("" if name == "price" else f" for {name}"))
    return Answer("ok", values)


def _end_with_the_run() -> None:
    """However the run ends, a function that hangs must not be left behind."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    _kill_group(os.getpid())
    os._exit(0)


def _kill_group(leader: int) -> None:
    """The function's process, and any program that it has started."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _serve(connection: Connection, target: str | Callable[..., Any]) -> None:
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)
    threading.Thread(target=_end_with_the_run, daemon=True).start()
    # A forked process would otherwise report its signals to the run as the run's own.
    signal.set_wakeup_fd(-1)
    silence = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(silence, descriptor)
    sys.stdout = sys.stderr = os.fdopen(silence, "w")
    warnings.simplefilter("ignore")
    try:
        function = _load(target) if isinstance(target, str) else target
        connection.send(_signature(function))
    except BaseException as error:
        connection.send(
            str(error) if isinstance(error, InputError) else f"cannot be loaded: {type(error).__name__}: {error}"
        )
        return
    with contextlib.suppress(EOFError):
        while True:
            arguments = connection.recv()
            try:
                answer = answer_from(function(**arguments))
            except NotImplementedError:
                answer = Answer("declined")
            except BaseException as error:
                answer = Answer("exception", message=f"raised {type(error).__name__}: {error}"[:200])
            connection.send(answer)


class Candidate:
    def __init__(self, target: str | Callable[..., Any], timeout: float) -> None:
        self._target, self._timeout = target, timeout
        self.timeouts = 0
        self.signature = self._start()

    def _start(self) -> Signature:
        # A fork takes any function as it is, lambdas and notebook cells included.
        context: Any = multiprocessing.get_context(
            "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
        )
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self._target))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            self._process.start()
        theirs.close()
        found: Any = "ended or hung while being loaded"
        with contextlib.suppress(EOFError):
            found = self._connection.recv() if self._connection.poll(_LOAD_SECONDS) else found
        if not isinstance(found, Signature):
            self.close()
            raise InputError(
                f"{self._target if isinstance(self._target, str) else 'function'}: {' '.join(found.split())}"
            )
        return found

    def __call__(self, arguments: Mapping[str, Any]) -> Answer:
        try:
            self._connection.send(dict(arguments))
            if self._connection.poll(self._timeout):
                answer: Answer = self._connection.recv()
                return answer
            answer = Answer("timeout", message=f"gave no answer in {self._timeout:g} s")
            self.timeouts += 1
        except (EOFError, OSError):
            answer = Answer("exception", message="ended its process")
        self.close()
        self._start()
        return answer

    def close(self) -> None:
        _kill_group(self._process.pid)
        self._process.kill()
        self._process.join()
        self._connection.close()
