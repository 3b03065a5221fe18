"""A progress bar on standard error, shown only on a terminal and only for slow work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY = 1  # seconds before the bar shows


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Give a function to call with each amount of work done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=DELAY, leave=False) as bar:
        yield bar.update
