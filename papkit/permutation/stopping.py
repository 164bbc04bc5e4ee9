"""Lets a thread that is deep in a computation notice that the run was interrupted."""

from contextvars import ContextVar
from threading import Event

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)


class Stopped(Exception):
    """Nobody waits for this computation any more."""


def checkpoint() -> None:
    signal = stop_signal.get()
    if signal is not None and signal.is_set():
        raise Stopped
