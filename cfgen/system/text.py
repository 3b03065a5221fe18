"""A user's text, made safe to show on one line."""


def one_line(words: str) -> str:
    """The words without line ends or control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in words).split())
