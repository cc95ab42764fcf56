"""However a run ends, it ends soon, says why in one line, and gives a true status."""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

import crossprice as cp
from crossprice import _progress
from crossprice.cli import main
from crossprice.settings import Settings
from crossprice.workers import Task, Unfinished, Workers, cluster, keep
from tests.helpers import HEADER, ONE_CALL

COMMAND = [sys.executable, "-m", "crossprice"]
DAILY = HEADER.replace("\n", ",upper,knock,monitoring\n") + "slow,barrier,100,0.2,0.05,1,call,100,130,out,daily\n"
# Hours of work for the simulator on the daily barrier, and none on a payment that is known.
ENDLESS = ["--paths", str(10**10)]
KNOWN = "known,vanilla,100,0.2,0.05,0,call,90,,,\n"


def until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def busy_child(parent):
    """One that has worked for longer than it takes to load."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return next((child for child in parent.children(recursive=True) if child.cpu_times().user > 3), None)


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(DAILY + KNOWN)
    return "book.csv"


@contextlib.contextmanager
def started(*arguments):
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_past_the_time_limit_a_trade_keeps_its_prices_and_the_rest_go_on(book, capsys):
    arguments = ["validate", book, "--out", "out", "--formats", "junit", "--jobs", "1", "--time-limit", "2", *ENDLESS]
    assert main(arguments) == 3
    slow, known = cp.read_results("out/results.json").trades
    assert (slow.verdict, [price.engine for price in slow.prices], known.verdict) == (
        "inconclusive",
        ["analytic"],
        "pass",
    )
    assert "time limit of 2 s" in slow.findings[0].evidence and "--resume" in capsys.readouterr().err
    assert main([*arguments, "--resume"]) == 3
    assert "1 finished results were reused" in capsys.readouterr().err


def test_price_has_a_row_for_each_engine_that_the_limit_cut_off(book, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "LINE_SECONDS", 0.5)
    assert main(["price", book, "--format", "json", "--jobs", "1", "--time-limit", "2", *ENDLESS]) == 3
    out, err = capsys.readouterr()
    assert [row["status"] for row in json.loads(out)] == ["ok", "error", "error", "ok", "ok", "ok"]
    assert "pricing: 0 of 2 done" in err


def test_compiling_is_not_counted_against_a_trade(tmp_path):
    (tmp_path / "book.csv").write_text(ONE_CALL)
    command = [*COMMAND, "price", tmp_path / "book.csv", "--engine", "pde", "--time-limit", "1.5"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    assert subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_the_run_and_its_workers_in_the_middle_of_a_trade(book, stop):
    with started("validate", book, "--jobs", "1", *ENDLESS) as process:
        worker = until(lambda: busy_child(psutil.Process(process.pid)))
        process.send_signal(stop)
        err = process.communicate(timeout=60)[1]
    until(lambda: is_gone(worker), seconds=60)
    if stop != signal.SIGKILL:
        assert (process.returncode, err.splitlines()[-1]) == (
            128 + stop,
            "crossprice: interrupted; add --resume to go on from here",
        )


def test_a_signal_ends_a_run_that_is_deaf_to_it():
    """As it is inside a compiled kernel."""
    code = (
        "import os, signal, time; from crossprice.cli.signals import prompt_ending\n"
        "with prompt_ending(lambda: None):\n"
        "    signal.signal(signal.SIGTERM, lambda *_: None); os.kill(os.getpid(), signal.SIGTERM); time.sleep(100)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60, check=False).returncode == 143


def die_at_first(marker, deaths, _):
    keep(lambda: "so far")
    with marker.open("a") as file:
        file.write("x")
    if len(marker.read_text()) <= deaths:
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def test_a_dead_worker_is_replaced_and_its_task_tried_once_more(tmp_path, capsys):
    tasks = [Task(die_at_first, (tmp_path / str(deaths), deaths), Settings()) for deaths in (1, 2, 0)]
    once, twice, never = Workers(jobs=1, time_limit=0, talks=True).run("Work", tasks, lambda _, result: result)
    assert (once, never, twice.reason, twice.kept) == ("done", "done", "crash", "so far")
    assert isinstance(twice, Unfinished) and "tried again" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "for want of memory"),
        (OSError(28, "No space left on device"), "No space left"),
        (KeyError("two\nlines"), "unexpected error (KeyError"),
        (SystemExit(1), "unexpected error (SystemExit"),
    ],
)
def test_a_crash_is_one_line_and_status_3(book, monkeypatch, capsys, error, words):
    def crash(*_):
        raise error

    monkeypatch.setattr(Workers, "run", crash)
    assert main(["validate", book]) == 3
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and "--resume" in line


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on the address space")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("{} validate absent.csv 2>/dev/full", 2),
        ("{} example vanilla >/dev/full 2>&1", 3),
        ("ulimit -v 200000; {} validate book.csv", 3),
    ],
)
def test_a_machine_in_trouble_never_gives_the_status_of_a_failed_check(book, line, status):
    done = subprocess.run(["sh", "-c", line.format(shlex.join(COMMAND))], capture_output=True, timeout=60, check=False)
    assert done.returncode == status and done.stderr.count(b"\n") <= 1


def test_verify_ends_a_program_that_the_pricer_started(book, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import subprocess\ndef f(spot, vol, rate, expiry, type, strike): subprocess.run(['sleep', '100'])"
    )
    with started("verify", "mine.py:f", "--product", "vanilla", "--timeout", "100") as process:
        family = psutil.Process(process.pid)
        (program,) = until(lambda: [child for child in family.children(recursive=True) if child.name() == "sleep"])
        process.terminate()
        assert process.wait(60) == 143
    until(lambda: is_gone(program), seconds=30)


def local_cluster(workers):
    from distributed import LocalCluster

    return LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        dashboard_address=None,
        silence_logs=50,
    )


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_with_no_workers_says_so_and_gives_up(book, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 2)
    with local_cluster(0) as empty:
        assert main(["validate", book, "--scheduler", empty.scheduler_address]) == 3
    first, last = (line for line in capsys.readouterr().err.splitlines() if line.startswith("crossprice:"))
    assert "has no workers; waiting up to 2 s" in first and "--resume" in last


@pytest.mark.filterwarnings("ignore")
def test_a_scheduler_that_dies_ends_the_run(book, tmp_path):
    address_file, quiet = tmp_path / "scheduler.json", {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    with contextlib.ExitStack() as stack:
        parts = []
        for arguments in (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"]):
            parts.append(
                stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *arguments, *common], **quiet))
            )
            stack.callback(parts[-1].kill)
        address = json.loads(until(lambda: address_file.exists() and address_file.read_text()))["address"]
        with started("validate", book, "--scheduler", address, *ENDLESS) as process:
            until(lambda: busy_child(psutil.Process(parts[1].pid)))
            parts[0].kill()
            err = process.communicate(timeout=120)[1]
    assert process.returncode == 3 and "Traceback" not in err
    assert "stopped answering" in err.splitlines()[-1] and "--resume" in err.splitlines()[-1]


@pytest.mark.parametrize("fault", ["a full disk", "a damaged cache"])
def test_the_kernel_cache_never_costs_a_price(tmp_path, fault):
    (tmp_path / "kernels.py").write_text("from crossprice._jit import kernel\n@kernel\ndef double(x): return 2 * x\n")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    code = "import kernels; assert kernels.double(2) == 4"

    def run(code):
        subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, check=True)

    if fault == "a full disk":
        # No file may grow past a few bytes, and the signal for that is ignored, so each write fails.
        run(f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16)); {code}")
    else:
        run(code)
        for path in (tmp_path / "cache").rglob("*.nb?"):
            path.write_bytes(path.read_bytes()[:40])
        run(code)
