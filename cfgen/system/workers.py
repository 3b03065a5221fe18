"""Texts built in other processes, with their warnings and the files that they read."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from cfgen.system.files import note_input, tracking_inputs

Builders = Mapping[str, Callable[[], Iterable[str]]]
_Built = tuple[list[str], list[str], list[Path]]  # the text, the warnings and the inputs

_FEWEST_TEXTS = 16  # that repay the start of the workers, each of which imports SymPy
_MOST_WORKERS = 4  # since each may use all the memory that the size limit allows


@contextmanager
def in_parallel(builders: Builders) -> Iterator[Builders]:
    """Builders that give the same texts, while workers make them. The given ones must pickle."""
    count = min(os.cpu_count() or 1, _MOST_WORKERS)
    if count < 2 or len(builders) < _FEWEST_TEXTS:
        yield builders
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start) as pool:
        try:
            yield {name: partial(_text, pool.submit(_built, b)) for name, b in builders.items()}
        except BaseException:  # the pool would wait for the remaining texts
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start() -> None:
    """A worker leaves Ctrl-C and the terminal to its parent, and ends when that does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = None
    sys.set_int_max_str_digits(0)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _built(build: Callable[[], Iterable[str]]) -> _Built:
    with warnings.catch_warnings(record=True) as caught, tracking_inputs() as inputs:
        for category in UserWarning, RuntimeWarning:
            warnings.simplefilter("always", category)
        return list(build()), [str(warning.message) for warning in caught], inputs


def _text(future: Future[_Built]) -> list[str]:
    text, messages, inputs = future.result()
    for message in messages:
        warnings.warn(message, stacklevel=2)
    for path in inputs:
        note_input(path)
    return text
