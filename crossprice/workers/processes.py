"""Runs tasks in local processes, which can be killed where a compiled kernel cannot be interrupted."""

import atexit
import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from crossprice.errors import RunError
from crossprice.workers.tasks import ATTEMPTS, Task, Unfinished

# Ctrl-C reaches every process of a terminal, and is for the run to act on.
_PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from crossprice.workers.child import serve; serve()"
)
# The workers already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_SECONDS = 300
_POLL_SECONDS = 0.2
# If this many workers in a row die before they start on anything, the next would too.
_MOST_FAILED_STARTS = 3

Event = tuple["_Worker", str, Any]


class _Worker:
    """One process. Its answers go to `events`, which is that of the run that has it now."""

    def __init__(self, events: "queue.SimpleQueue[Event]", preload: Sequence[str] = ()) -> None:
        self.events = events
        # With -P, a user's random.py in the current folder cannot stand in for the standard library's.
        environment = _ONE_THREAD | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, *preload], stdin=pipe, stdout=pipe, stderr=pipe, env=environment
            )
        except OSError as error:
            raise RunError(f"a worker process could not be started: {error}") from None
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._listeners = [threading.Thread(target=job, daemon=True) for job in (self._listen, self._hear, self._write)]
        for thread in self._listeners:
            thread.start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as answers, contextlib.suppress(Exception):
            while True:
                kind, value = pickle.load(answers)
                self.events.put((self, kind, value))
        self.events.put((self, "died", None))

    def _hear(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            self._last_words.extend(line for line in lines if line.strip())

    def _write(self) -> None:
        """In a thread, so that a worker that has stopped reading cannot hold up the run."""
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as tasks:
            while (message := self._outbox.get()) is not None:
                tasks.write(message)
                tasks.flush()

    def send(self, task: Task, jobs: int | None) -> None:
        self._outbox.put(pickle.dumps((task, jobs)))

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._outbox.put(None)
        self._process.wait()

    def cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        self._listeners[1].join(1)
        status = self._process.returncode
        if status < 0 and -status == signal.SIGKILL:
            return "it was killed, perhaps for want of memory"
        ending = f"it ended by signal {-status}" if status < 0 else f"it ended with status {status}"
        last_words = b"".join(self._last_words).decode(errors="replace").strip()[:200]
        return f"{ending}: {last_words}" if last_words else ending


# Workers that have no task wait here for the next run, which then need not load the kernels again.
_IDLE: "queue.LifoQueue[_Worker]" = queue.LifoQueue()


@atexit.register
def _end_idle_workers() -> None:
    while not _IDLE.empty():
        _IDLE.get().kill()


def start_ahead(module: str) -> None:
    """Has a worker load the module of its tasks while this process is still getting them ready."""
    if _IDLE.empty():
        _IDLE.put(_Worker(queue.SimpleQueue(), [module]))


def _worker_for(events: "queue.SimpleQueue[Event]") -> _Worker:
    with contextlib.suppress(queue.Empty):
        while True:
            worker = _IDLE.get_nowait()
            worker.events = events
            if worker.is_alive():
                return worker
            worker.kill()
    return _Worker(events)


@dataclass
class _Job:
    index: int
    task: Task
    attempt: int = 1
    has_started: bool = False
    deadline: float = math.inf
    kept: Any = None


class _Supervisor:
    def __init__(self, jobs: int | None, time_limit: float, notify: Callable[[str], None]) -> None:
        self._jobs, self._time_limit, self._notify = jobs, time_limit, notify
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._failed_starts = 0
        self.busy: dict[_Worker, _Job] = {}

    def start(self, job: _Job) -> None:
        worker = _worker_for(self._events)
        job.has_started, job.deadline = False, time.monotonic() + _START_SECONDS
        self.busy[worker] = job
        worker.send(job.task, self._jobs)

    def wait(self) -> list[tuple[int, Any]]:
        """The tasks that end, in any way, within the next moment."""
        ended = []
        with contextlib.suppress(queue.Empty):
            ended += self._handle(*self._events.get(timeout=_POLL_SECONDS))
        # An answer that is waiting comes before the clock.
        overdue = [worker for worker, job in self.busy.items() if time.monotonic() > job.deadline]
        for worker in overdue if self._events.empty() else ():
            job = self.busy.pop(worker)
            worker.kill()
            if not job.has_started:
                raise RunError(f"a worker process did not start within {_START_SECONDS} s")
            cause = f"it was stopped at the time limit of {self._time_limit:g} s"
            ended.append((job.index, Unfinished("time limit", cause, job.kept)))
        return ended

    def _handle(self, worker: _Worker, kind: str, value: Any) -> list[tuple[int, Any]]:
        if (job := self.busy.get(worker)) is None:
            return []
        if kind == "started":
            job.has_started, job.deadline, self._failed_starts = True, time.monotonic() + self._time_limit, 0
        elif kind == "setting up":
            job.deadline += value
        elif kind == "kept":
            job.kept = value
        elif kind == "died":
            return self._replace(worker)
        else:
            del self.busy[worker]
            _IDLE.put(worker)
            return [(job.index, value if kind == "done" else Unfinished("crash", value, job.kept))]
        return []

    def _replace(self, worker: _Worker) -> list[tuple[int, Any]]:
        job, cause = self.busy.pop(worker), worker.cause_of_death()
        if not job.has_started:
            self._failed_starts += 1
            if self._failed_starts >= _MOST_FAILED_STARTS:
                raise RunError(f"worker processes die as they start ({cause})")
        elif job.attempt == ATTEMPTS:
            return [(job.index, Unfinished("crash", f"its worker died {ATTEMPTS} times ({cause})", job.kept))]
        else:
            job.attempt += 1
            self._notify(f"a worker died ({cause}); its trade is being tried again")
        self.start(job)
        return []


def in_processes(
    tasks: Iterable[tuple[int, Task]],
    processes: int,
    jobs: int | None,
    time_limit: float,
    notify: Callable[[str], None] = lambda _: None,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index with its result, or with an `Unfinished`, as it ends. `jobs` is the threads for each."""
    supervisor, waiting = _Supervisor(jobs, time_limit, notify), iter(tasks)

    def fill() -> None:
        while len(supervisor.busy) < processes and (entry := next(waiting, None)):
            supervisor.start(_Job(*entry))

    try:
        fill()
        while supervisor.busy and not is_cancelled():
            ended = supervisor.wait()
            fill()
            yield from ended
    finally:
        for worker in supervisor.busy:
            worker.kill()
