"""Writing a file so that nothing is lost, even if the process is killed at any point.

The text is first collected in a file that has no name. It is then copied to a draft beside its
destination, and the draft is renamed. A draft is locked while it is in use, so that a later run
can tell an abandoned one and remove it.
"""

import os
import re
import shutil
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from cfgen.errors import InputError
from cfgen.system.files import is_input, is_same_file

_IN_MEMORY = 2**22  # bytes; a longer text goes to disk
_MOST_LINKS = 64
_DRAFT = re.compile(r"\.cfgen-[0-9a-f]{32}\.tmp")


def write_atomically(path: Path, chunks: Iterable[str]) -> None:
    """Write a file whole or not at all. A symbolic link is followed, and permissions are kept."""
    with collected(chunks) as text:
        install(path, text)


@contextmanager
def collected(chunks: Iterable[str]) -> Iterator[IO[bytes]]:
    """A text in UTF-8, in a temporary file that cannot outlive the process."""
    with SpooledTemporaryFile(_IN_MEMORY) as text:
        for chunk in chunks:
            text.write(chunk.encode())
        text.seek(0)
        yield text


def check_writable(path: Path) -> None:
    """Refuse to replace one of this run's inputs, or a read-only file."""
    with _reported(path), suppress(FileNotFoundError):
        if stat.S_ISREG(path.stat().st_mode):
            if is_input(path):
                raise InputError(f"{path}: is an input of this command; choose another output")
            if _descriptor(path) is None and is_read_only(path):
                raise InputError(f"{path}: is read-only; choose another output, or allow writing")


def is_read_only(path: Path) -> bool:
    """Whether the user may not write the file, or has marked it so that nobody should."""
    return not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def install(path: Path, text: IO[bytes]) -> None:
    """Put a collected text at ``path``."""
    check_writable(path)
    text.seek(0)
    with _reported(path):
        if (descriptor := _descriptor(path)) is not None:  # the shell has chosen where to append
            with open(descriptor, "wb", closefd=False) as stream:
                shutil.copyfileobj(text, stream)
        elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as stream:
                shutil.copyfileobj(text, stream)
        else:
            _replace(real_path(path), text)


def real_path(path: Path) -> Path:
    """The absolute path without symbolic links. Unlike ``Path.resolve``, it accepts a loop."""
    return Path(os.path.realpath(path))


def is_draft(path: Path) -> bool:
    """Whether a file is one of cfgen's drafts."""
    return bool(_DRAFT.fullmatch(path.name)) and path.is_file()


def remove_abandoned_drafts(folder: Path) -> None:
    """Remove the drafts that killed runs have left in a folder."""
    for draft in filter(is_draft, folder.glob(".cfgen-*.tmp")):
        with suppress(OSError), ExitStack() as stack:
            if sys.platform != "win32":  # there, a file that is in use cannot be removed anyway
                _lock(stack.enter_context(draft.open("rb")), wait=False)
            draft.unlink()


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _descriptor(path: Path) -> int | None:
    """The open file descriptor that a path such as /dev/stdout stands for."""
    for _ in range(_MOST_LINKS):
        if re.fullmatch("[0-9]{1,9}", path.name) and is_same_file(path.parent, Path("/dev/fd")):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _lock(file: IO[bytes], wait: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def _replace(path: Path, text: IO[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned_drafts(path.parent)
    while True:
        draft = path.with_name(f".cfgen-{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as file:
                with suppress(OSError):  # on a disk without locks, no draft counts as abandoned
                    _lock(file, wait=True)
                if not draft.exists():  # another run removed it just before it was locked
                    continue
                if path.exists():
                    shutil.copymode(path, draft)
                shutil.copyfileobj(text, file)
                file.flush()
                os.fsync(file.fileno())
                if sys.platform == "win32":  # where an open file cannot be renamed
                    file.close()
                draft.replace(path)
                return
        finally:
            draft.unlink(missing_ok=True)
