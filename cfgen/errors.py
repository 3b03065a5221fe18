"""The error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cfgen refuses. The message names the cause."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` (a file, a key) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest one if any is near."""
    choices = sorted(known)
    near = get_close_matches(str(name), choices, n=1, cutoff=0.7)
    hint = f"did you mean {near[0]!r}?" if near else f"known: {', '.join(choices) or 'none'}"
    return InputError(f"unknown {what} {name!r}; {hint}")
