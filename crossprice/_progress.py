"""Progress on standard error: a bar on a terminal, and otherwise a line now and then."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

LINE_SECONDS = 15.0


def say(message: str) -> None:
    """A message that cannot be written, as to a log on a full disk, must not change how the run ends."""
    with contextlib.suppress(OSError, ValueError):
        print(f"crossprice: {message}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(label: str, total: int = 0, shown: bool = True) -> Iterator[Callable[[], None]]:
    """Gives a function to call as each of `total` parts is done. Work that has no parts shows only its time."""
    if not shown:
        yield lambda: None
    elif total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda: bar.advance(task)
    else:
        with _Lines(label, total) as lines:
            yield lines.advance


class _Lines:
    """From a thread of its own, so that one long part does not silence it."""

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done = label, total, 0
        self._ended = threading.Event()

    def advance(self) -> None:
        self._done += 1

    def _report(self) -> None:
        start = time.monotonic()
        while not self._ended.wait(LINE_SECONDS):
            count = f"{self._done:,} of {self._total:,} done, " if self._total else ""
            say(f"{self._label.lower()}: {count}{time.monotonic() - start:.0f} s so far")

    def __enter__(self) -> "_Lines":
        threading.Thread(target=self._report, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
