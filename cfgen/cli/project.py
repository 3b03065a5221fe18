"""A project's output files, and the record by which ``regenerate`` knows its own.

Before any file changes, the digests of those about to be written are added to the record as
``pending``. So wherever a run is killed, the next one recognizes every file.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from enum import Enum
from pathlib import Path
from typing import IO

from cfgen.cli.config import FORMAT_VERSION, record_path
from cfgen.errors import InputError, located
from cfgen.rendering.environment import BANNER
from cfgen.system import writing
from cfgen.system.files import check_format_version, is_input, is_same_file
from cfgen.system.writing import real_path

_BANNER_WITHIN = 400  # bytes of the start of a file
_UNLISTED = "no longer listed"

Digests = Mapping[str, str]  # by the output's path, as the configuration gives it


class Change(Enum):
    """What is wrong with a file, and what is done about it."""

    CREATE = "missing", "written"
    REPLACE = "stale", "rewritten"
    REMOVE = _UNLISTED, "removed"
    KEEP_EDITED = _UNLISTED, f"{_UNLISTED}, but edited, so it is kept"
    KEEP_OUTSIDE = _UNLISTED, f"{_UNLISTED}, but outside the project's folder, so it is kept"
    KEEP_INPUT = _UNLISTED, f"{_UNLISTED}, but an input, so it is kept"
    KEEP_READ_ONLY = _UNLISTED, f"{_UNLISTED}, but read-only, so it is kept"

    def __init__(self, stale: str, done: str) -> None:
        self.stale, self.done = stale, done


def _digest(file: IO[bytes]) -> str:
    """A file's SHA-256, whatever line ends a checkout gave it."""
    digest = hashlib.sha256()
    for line in file:
        digest.update(line.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _digest_at(path: Path) -> str | None:
    if not os.path.isfile(path):
        return None
    with path.open("rb") as file:
        return _digest(file)


def _has_banner(path: Path) -> bool:
    with path.open("rb") as file:
        return BANNER.encode() in file.read(_BANNER_WITHIN)


def _remove_empty_folders(path: Path) -> None:
    for folder, _, _ in os.walk(path, topdown=False):
        os.rmdir(folder)


def _is_digests(value: object) -> bool:
    return isinstance(value, dict) and all(
        isinstance(digest, str) and "\0" not in name for name, digest in value.items()
    )


class Outputs:
    """The files of one configuration."""

    def __init__(self, config: Path) -> None:
        self.folder = config.parent
        self.record = record_path(config)

    def update(
        self, builders: Mapping[str, Callable[[], Iterable[str]]], dry_run: bool
    ) -> dict[str, Change]:
        """Bring the files up to date. None is touched until every output is built and checked."""
        recorded, was_killed = self._read_record()
        with ExitStack() as stack:
            texts = {
                name: stack.enter_context(writing.collected(build()))
                for name, build in builders.items()
            }
            digests = {name: _digest(text) for name, text in texts.items()}
            unlisted = self._unlisted(digests, recorded)
            removed = [self.folder / name for name in unlisted if unlisted[name] is Change.REMOVE]
            to_write = self._to_write(digests, recorded, removed)
            if dry_run:
                return to_write | unlisted
            for name in to_write:
                self._check_may_write(self.folder / name, digests, recorded, removed)
            if to_write:
                self._write_record(recorded, {name: digests[name] for name in to_write})
            paths = [self.record, *(self.folder / name for name in [*recorded, *digests])]
            for folder in {real_path(path).parent for path in paths}:
                writing.remove_abandoned_drafts(folder)
            for path in removed:
                path.unlink(missing_ok=True)
            for name in to_write:
                _remove_empty_folders(self.folder / name)
                writing.install(self.folder / name, texts[name])
        for name in digests if to_write else ():
            if _digest_at(self.folder / name) != digests[name]:
                raise InputError(f"{name}: on this disk, it is the same file as another output")
        if to_write or was_killed or digests != recorded:
            self._write_record(digests, {})
        return to_write | unlisted

    def _read_record(self) -> tuple[Digests, bool]:
        """The digests of cfgen's files, and whether the run that recorded them was cut short."""
        if not os.path.lexists(self.record):
            return {}, False
        try:
            record = json.loads(self.record.read_bytes())
            written, pending = record["sha256"], record.get("pending", {})
        except (ValueError, KeyError, TypeError, RecursionError):
            written = pending = None
        if not (_is_digests(written) and _is_digests(pending)):
            raise InputError(f"{self.record}: is damaged; delete it and run again")
        with located(str(self.record)):
            check_format_version(record, FORMAT_VERSION)
        done = {name: d for name, d in pending.items() if _digest_at(self.folder / name) == d}
        return pending | written | done, bool(pending)

    def _write_record(self, written: Digests, pending: Digests) -> None:
        record = {"format_version": FORMAT_VERSION, "sha256": dict(sorted(written.items()))}
        if pending:
            record["pending"] = pending
        writing.write_atomically(self.record, [json.dumps(record, indent=2), "\n"])

    def _unlisted(self, digests: Digests, recorded: Digests) -> dict[str, Change]:
        """What becomes of the recorded files that the configuration does not list."""
        listed, changes = {real_path(self.folder / name) for name in digests}, {}
        for name, digest in recorded.items():
            if not os.path.isfile(path := self.folder / name) or real_path(path) in listed:
                continue
            if not real_path(path.parent).is_relative_to(real_path(self.folder)):
                changes[name] = Change.KEEP_OUTSIDE
            elif _digest_at(path) != digest:
                changes[name] = Change.KEEP_EDITED
            elif is_input(path):
                changes[name] = Change.KEEP_INPUT
            else:
                changes[name] = (
                    Change.KEEP_READ_ONLY if writing.is_read_only(path) else Change.REMOVE
                )
        return changes

    def _to_write(
        self, digests: Digests, recorded: Digests, removed: list[Path]
    ) -> dict[str, Change]:
        """The listed files that will be missing or stale, once the unlisted ones are removed."""
        changes = {}
        for name, digest in digests.items():
            path = self.folder / name
            # On a disk that ignores case, a file that goes may be one that is listed.
            if not os.path.lexists(path) or any(is_same_file(path, old) for old in removed):
                changes[name] = Change.CREATE
            elif path.is_file():
                if _digest_at(path) != digest:
                    changes[name] = Change.REPLACE
            elif self._is_spent_folder(path, recorded, removed):
                changes[name] = Change.CREATE
            else:
                raise InputError(f"{path}: is not a regular file")
        return changes

    def _is_spent_folder(self, path: Path, recorded: Digests, removed: list[Path]) -> bool:
        """Whether a folder in the project holds nothing but outputs that are to be removed."""
        if path.is_symlink() or not real_path(path).is_relative_to(real_path(self.folder)):
            return False
        files = (p for p in path.rglob("*") if p.is_symlink() or not p.is_dir())
        return any(path in (self.folder / name).parents for name in recorded) and all(
            file in removed or writing.is_draft(file) for file in files
        )

    def _check_may_write(
        self, path: Path, digests: Digests, recorded: Digests, removed: list[Path]
    ) -> None:
        for parent in path.parents:
            is_listed = any(parent == self.folder / name for name in digests)
            if is_listed or (
                os.path.lexists(parent) and not (parent.is_dir() or parent in removed)
            ):
                raise InputError(f"{path}: cannot be written, since {parent} is a file")
        if path.is_file():
            writing.check_writable(path)
            if not (_digest_at(path) in recorded.values() or _has_banner(path)):
                raise InputError(
                    f"{path}: was not written by cfgen, so nothing is changed; "
                    "move it away, or list another path"
                )
