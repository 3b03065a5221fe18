"""How a default caption names a user's statistic, in any language."""

import re
from collections.abc import Callable

from cfgen.tables import Table

_STEM = re.compile(r"[\w.-]*")  # a name that may be only that of a file


def with_description(what: str, table: Table, escape: Callable[[str], str] = str) -> str:
    """What is shown, after the statistic's description. Its name serves only if it is in words."""
    subject = table.subject
    words = subject.description.strip() if subject else ""
    if subject and not words and not _STEM.fullmatch(subject.name):
        words = subject.name
    if not words:
        return what
    return f"{escape(words.removesuffix('.'))}: {what[0].lower()}{what[1:]}"
