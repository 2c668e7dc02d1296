"""Brings daemon threads out of users' functions before the interpreter ends, as `exit.rs` needs."""

import ctypes
import sys
import time

from . import _native

_PATIENCE_SECONDS = 3.0
_POLL_SECONDS = 0.01


def leave_errands() -> None:
    def inside() -> set[int]:
        # After a fork, the other threads are gone.
        return set(_native.begin_exit()) & sys._current_frames().keys()

    deadline, stopped = time.monotonic() + _PATIENCE_SECONDS, set[int]()
    while (threads := inside()) and time.monotonic() < deadline:
        for thread in threads - stopped:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(SystemExit)
            )
        stopped |= threads
        time.sleep(_POLL_SECONDS)
