"""Signs of life on standard error, shown only on a terminal and only for slow work."""

import shutil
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


def _display(**options: Any) -> Any:
    from tqdm import tqdm

    # tqdm shows nothing on a terminal that reports a size of zero, as a container's may.
    width = min(shutil.get_terminal_size().columns, 80) - 1
    return tqdm(ncols=width, nrows=10, delay=DELAY, leave=False, **options)


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A bar, for work that can be counted. Gives a function to call with each amount done."""
    if not is_terminal(sys.stderr):
        yield lambda _: None
        return
    with _display(total=total, unit=f" {unit}") as bar:
        yield bar.update


@contextmanager
def working() -> Iterator[None]:
    """A running clock, for any work at all. Bars show beneath it, and only one clock runs."""
    if not (is_terminal(sys.stderr) and _clock_in_use.acquire(blocking=False)):
        yield
        return
    try:
        with _display(bar_format="cfgen: working, {elapsed}", miniters=0) as clock:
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
