"""Ends a run promptly on Ctrl-C or SIGTERM."""

import contextlib
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator

# How long the run has to tidy up by itself. Python acts on a signal only between calls into compiled code.
_GRACE_SECONDS = 1.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds the run just as Ctrl-C does."""


def status_for(number: int) -> int:
    """As a shell reports a command that a signal ended."""
    return 128 + number


def _terminate(*_: object) -> None:
    raise Terminated


@contextlib.contextmanager
def prompt_ending(last_words: Callable[[], None]) -> Iterator[None]:
    """If the run is still going a moment after a signal, ends the process. Its workers end when it does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    ended = threading.Event()

    def watch() -> None:
        with receiver:
            # The interpreter writes each signal's number here as it arrives, whatever the main thread is doing.
            while (number := receiver.recv(1)) and number[0] not in _SIGNALS:
                pass
        if number and not ended.wait(_GRACE_SECONDS):
            last_words()
            os._exit(status_for(number[0]))

    threading.Thread(target=watch, daemon=True).start()
    handler, wakeup = signal.signal(signal.SIGTERM, _terminate), signal.set_wakeup_fd(sender.fileno())
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(wakeup)
        signal.signal(signal.SIGTERM, handler)
        sender.close()
