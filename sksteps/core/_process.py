"""Settings for a process that only counts: the command, or one of its workers."""

import atexit
import ctypes
import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h


def tune_own_process() -> None:
    """Change settings that a library must leave alone in somebody else's process."""
    # Counting holds BLAS to one thread. Those that it starts on import would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the objects of torch and scikit-learn for garbage takes over a second in all.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # glibc would hand each block's arrays back, only to have them faulted in again.
        mallopt(_M_TRIM_THRESHOLD, 1 << 26)
        mallopt(_M_MMAP_THRESHOLD, 1 << 25)
        mallopt(_M_ARENA_MAX, 1)  # what one stage frees serves the next, on whichever thread
