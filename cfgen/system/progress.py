"""Signs of life on standard error, shown only on a terminal and only for slow work."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY = 1  # seconds before anything shows
TICK = 0.25  # seconds between two looks at the clock

_clock_in_use = threading.Lock()


def is_terminal(stream: Any) -> bool:
    """Whether a standard stream is open on a terminal."""
    try:
        return bool(stream.isatty())
    except (AttributeError, ValueError):  # it is None, or closed
        return False


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A bar, for work that can be counted. Gives a function to call with each amount done."""
    if not is_terminal(sys.stderr):
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=DELAY, leave=False) as bar:
        yield bar.update


@contextmanager
def working() -> Iterator[None]:
    """A running clock, for any work at all. Bars show beneath it, and only one clock runs."""
    if not (is_terminal(sys.stderr) and _clock_in_use.acquire(blocking=False)):
        yield
        return
    try:
        from tqdm import tqdm

        line = "cfgen: working, {elapsed}"
        with tqdm(bar_format=line, delay=DELAY, miniters=0, leave=False) as clock:
            is_done = threading.Event()

            def tick() -> None:
                while not is_done.wait(TICK):
                    clock.update(0)

            ticker = threading.Thread(target=tick, daemon=True)
            ticker.start()
            try:
                yield
            finally:
                is_done.set()
                ticker.join()
    finally:
        _clock_in_use.release()
