"""The one clock for ages. It counts the time for which the machine slept, or a write from before would seem young."""

import sys
import time
from collections.abc import Callable
from functools import partial


def _choose() -> Callable[[], float]:
    # time.monotonic() stands still in a sleep on Linux and macOS. These two do not.
    clock_id: int | None = getattr(time, "CLOCK_MONOTONIC" if sys.platform == "darwin" else "CLOCK_BOOTTIME", None)
    if sys.platform == "win32" or clock_id is None:
        return time.monotonic
    try:
        time.clock_gettime(clock_id)
    except OSError:
        return time.monotonic
    return partial(time.clock_gettime, clock_id)


clock_s = _choose()
