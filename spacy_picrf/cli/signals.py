"""Ending a command promptly on Ctrl-C or SIGTERM, with no worker or draft left behind."""

import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ..support.files import discard_drafts

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")  # Windows lacks the last.
_SECONDS_TO_UNWIND = 1.0


@contextmanager
def ending_on_signals() -> Iterator[None]:
    """Within this block, a signal ends the process about a second later at most.

    Python runs a handler only between kernels, and then waits for the threads that are training.
    So a thread of our own hears of the signal too, and ends whatever has not ended by itself.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    numbers = [each for each in numbers if signal.getsignal(each) != signal.SIG_IGN]  # as by nohup
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    threading.Thread(target=_watch, args=(receiver, numbers), daemon=True).start()
    earlier = signal.set_wakeup_fd(sender.fileno())
    handlers = {each: signal.signal(each, _unwind) for each in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(earlier)
        sender.close()


def _unwind(number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + number)


def _watch(receiver: socket.socket, numbers: list[int]) -> None:
    """Python writes each signal's number to the socket, which closes when the command ends."""
    with receiver:
        while received := receiver.recv(1):
            if received[0] in numbers:
                _end(128 + received[0])


def _end(status: int) -> NoReturn:
    _kill_workers()
    time.sleep(_SECONDS_TO_UNWIND)
    _kill_workers()  # One may have been starting.
    discard_drafts()
    os._exit(status)


def _kill_workers() -> None:
    for worker in multiprocessing.active_children():
        worker.kill()
