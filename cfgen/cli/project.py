"""A project's outputs: the table ``[tool.cfgen]``, and the record of the files written for it."""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from pathlib import Path

from cfgen.errors import InputError, located, unknown
from cfgen.rendering.environment import BANNER
from cfgen.system.files import check_format_version, read_toml, write_atomically

FORMAT_VERSION = 1
_KEYS = ("format_version", "outputs")
_BANNER_WITHIN = 400  # bytes of the start of a file


class Change(Enum):
    """What is wrong with a file, and what is done about it."""

    CREATE = "missing", "written"
    REPLACE = "stale", "rewritten"
    REMOVE = "no longer listed", "removed"
    RELEASE = "no longer listed", "no longer listed, but edited, so it is kept"

    def __init__(self, stale: str, done: str) -> None:
        self.stale, self.done = stale, done


def read_commands(config: Path) -> dict[str, str | list[str]]:
    """The command of each output, by its path."""
    tool = read_toml(config).get("tool")
    table = tool.get("cfgen") if isinstance(tool, dict) else None
    with located(str(config)):
        if not isinstance(table, dict):
            raise InputError("has no table [tool.cfgen]")
        check_format_version(table, FORMAT_VERSION)
        for key in table.keys() - set(_KEYS):
            raise unknown("key in [tool.cfgen]", key, _KEYS)
        example = '"quantiles.py" = "generate --order 4"'
        if not isinstance(outputs := table.get("outputs"), dict):
            raise InputError(f"needs a table [tool.cfgen.outputs], with lines such as {example}")
        seen = {config.resolve(): "this file"}
        for name, command in outputs.items():
            words = command if isinstance(command, list) else [command]
            if not (name and "\0" not in name and all(isinstance(word, str) for word in words)):
                raise InputError(f"{name}: expected a quoted path and a command, as in {example}")
            if (other := seen.setdefault((config.parent / name).resolve(), name)) != name:
                raise InputError(f"{name}: is the same file as {other}")
    return outputs


def _digest(path: Path) -> str | None:
    """A file's SHA-256, whatever line ends a checkout gave it. None if there is no file."""
    if not os.path.lexists(path):
        return None
    if not path.is_file():
        raise InputError(f"{path}: is not a regular file")
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for line in file:
            digest.update(line.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _has_banner(path: Path) -> bool:
    with path.open("rb") as file:
        return BANNER.encode() in file.read(_BANNER_WITHIN)


class Outputs:
    """The files of one configuration. A record beside it holds the digest of each as written."""

    def __init__(self, config: Path) -> None:
        self.folder = config.parent
        own = "" if config.name == "pyproject.toml" else f"-{config.stem}"
        self.record = self.folder / f".cfgen-outputs{own}.json"

    def _recorded(self) -> dict[str, str]:
        if not self.record.exists():
            return {}
        try:
            return dict(json.loads(self.record.read_text("utf-8-sig"))["sha256"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.record}: is damaged; delete it and run again") from None

    def update(
        self, builders: Mapping[str, Callable[[], Iterable[str]]], dry_run: bool
    ) -> dict[str, Change]:
        """Bring the files up to date. None is touched until every output is built and checked."""
        with tempfile.TemporaryDirectory(prefix="cfgen-") as scratch:
            drafts = {name: Path(scratch, str(i)) for i, name in enumerate(builders)}
            for name, build in builders.items():
                write_atomically(drafts[name], build())
            digests = {name: str(_digest(draft)) for name, draft in drafts.items()}
            recorded = self._recorded()
            changes = self._changes(digests, recorded)
            if dry_run:
                return changes
            for name, change in changes.items():
                path = self.folder / name
                ours = change is not Change.REPLACE or _digest(path) in recorded.values()
                if not (ours or _has_banner(path)):
                    raise InputError(
                        f"{path}: was not written by cfgen, so nothing is changed; "
                        "move it away, or list another path"
                    )
            self._apply(changes, drafts, digests, recorded)
        return changes

    def _changes(
        self, digests: Mapping[str, str], recorded: Mapping[str, str]
    ) -> dict[str, Change]:
        changes = {}
        for name, digest in digests.items():
            if (found := _digest(self.folder / name)) != digest:
                changes[name] = Change.REPLACE if found else Change.CREATE
        listed = {(self.folder / name).resolve() for name in digests}
        for name, digest in recorded.items():
            if (path := self.folder / name).is_file() and path.resolve() not in listed:
                changes[name] = Change.REMOVE if _digest(path) == digest else Change.RELEASE
        return changes

    def _apply(
        self,
        changes: Mapping[str, Change],
        drafts: Mapping[str, Path],
        digests: Mapping[str, str],
        recorded: Mapping[str, str],
    ) -> None:
        written = dict(recorded)
        try:
            for name, change in changes.items():
                if change is Change.REMOVE:
                    (self.folder / name).unlink()
                elif change is not Change.RELEASE:
                    with drafts[name].open(encoding="utf-8", newline="") as draft:
                        write_atomically(self.folder / name, draft)
                    written[name] = digests[name]
            written = dict(digests)
        finally:  # after an interruption too, so that the next run knows its own files
            if written != recorded:
                record = {"format_version": FORMAT_VERSION, "sha256": dict(sorted(written.items()))}
                write_atomically(self.record, [json.dumps(record, indent=2), "\n"])
