"""Runs independent tasks over cores or a cluster, and keeps each result as it finishes."""

import contextlib
import hashlib
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from crossprice._cores import available_cores
from crossprice.errors import InputError
from crossprice.settings import Settings

_CONNECT_SECONDS = 5
_LIBRARIES = ("crossprice", "numpy", "scipy", "numba")

# A function and its arguments. Its last argument is the settings, and it returns something that JSON can hold.
Task = tuple[Callable[..., Any], tuple[Any, ...], Settings]


def versions() -> dict[str, str]:
    from importlib import metadata

    return {name: metadata.version(name) for name in _LIBRARIES} | {"python": sys.version.split()[0]}


@cache
def _code_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources) + repr(versions()).encode()).hexdigest()


def _key(task: Task) -> str:
    function, arguments, settings = task
    return hashlib.sha256(
        repr((_code_digest(), function.__qualname__, arguments, settings.replace(jobs=None))).encode()
    ).hexdigest()


def _call(index: int, task: Task, jobs: int | None) -> tuple[int, Any]:
    function, arguments, settings = task
    return index, function(*arguments, settings.replace(jobs=jobs))


@dataclass
class Workers:
    """`journal` receives a line for each finished task. With `resume`, tasks that it already holds are not run
    again."""

    jobs: int | None = None
    scheduler: str | None = None
    journal: Path | None = None
    resume: bool = False
    progress: bool = False
    reused: int = 0

    def __post_init__(self) -> None:
        self._done: dict[str, Any] = {}
        if self.journal and self.resume and self.journal.exists():
            for line in self.journal.read_bytes().splitlines():
                # A kill can leave half a line.
                with contextlib.suppress(ValueError, TypeError):
                    key, result = json.loads(line)
                    self._done[key] = result

    def run(self, label: str, tasks: Sequence[Task], worth_processes: bool = True) -> list[Any]:
        """The results, in the order of the tasks."""
        keys = [_key(task) for task in tasks] if self.journal else []
        results = {index: self._done[key] for index, key in enumerate(keys) if key in self._done}
        self.reused += len(results)
        pending = [(index, task) for index, task in enumerate(tasks) if index not in results]
        with contextlib.ExitStack() as stack:
            journal = stack.enter_context(self.journal.open("a", encoding="utf-8")) if self.journal else None
            advance = stack.enter_context(self._bar(label, len(pending)))
            for index, result in self._finished(pending, worth_processes, stack):
                results[index] = result
                if journal:
                    print("\n" + json.dumps([keys[index], result]), end="", file=journal, flush=True)
                advance()
        return [results[index] for index in range(len(tasks))]

    def _finished(
        self, pending: list[tuple[int, Task]], worth_processes: bool, stack: contextlib.ExitStack
    ) -> Iterator[tuple[int, Any]]:
        """Either processes share out the tasks, each with one thread, or the simulator's threads share out the
        paths."""
        if not self.scheduler and not (worth_processes and len(pending) > 1 and (self.jobs or available_cores()) > 1):
            return (_call(index, task, self.jobs) for index, task in pending)
        import joblib

        jobs = min(self.jobs or available_cores(), len(pending))
        if self.scheduler:
            stack.enter_context(_connected(self.scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        parallel = joblib.Parallel(-1 if self.scheduler else jobs, return_as="generator_unordered", batch_size=1)
        finished: Iterator[tuple[int, Any]] = parallel(joblib.delayed(_call)(index, task, 1) for index, task in pending)
        return finished

    @contextlib.contextmanager
    def _bar(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        if not (self.progress and total > 1 and sys.stderr.isatty()):
            yield lambda: None
            return
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(
            *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda: bar.advance(task)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler: needs Dask; install crossprice with the extra "dask"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address} ({str(error).splitlines()[0]})") from None
    try:
        client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        theirs = {*client.run(_code_digest).values()}
    except Exception as error:
        client.close()
        raise InputError(
            f"--scheduler: {address} has no worker that can run crossprice ({str(error).splitlines()[0]})"
        ) from None
    if theirs != {_code_digest()}:
        client.close()
        raise InputError("--scheduler: the workers have other versions of crossprice, Python or its libraries")
    return client
