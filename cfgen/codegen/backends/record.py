"""What a back end is, and what it is asked to write."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cfgen.codegen.program import PartitionRow, Program


@dataclass(frozen=True)
class Request:
    """One file to write."""

    name: str  # an identifier, which prefixes the functions in a language without modules
    order: int
    command: str  # the shell command that writes the file, on one line
    functions: tuple[str, ...]  # those of the back end's functions that are wanted
    is_partial: bool  # whether --only chose them; if so, each must be written or refused
    program: Program | None  # None for any cumulants about the normal
    partitions: Mapping[str, Sequence[PartitionRow]]  # without a program: the rows of each series
    is_shipped: bool = False  # whether it is installed with cfgen, and so may import the runtime


@dataclass(frozen=True)
class BackEnd:
    """A language of ``cfgen generate``. Its templates are in the folder of the same name."""

    language: str
    # Each function that --only can choose, with the kinds of series that it needs besides the
    # inverse one.
    functions: Mapping[str, tuple[str, ...]]
    context: Callable[[Request], dict[str, Any]]  # what its templates need beyond the common names
    is_general: bool = False  # whether it takes any series, even one that is no polynomial
    has_other_bases: bool = False  # whether it takes polynomial series about non-normal laws
    has_laws: bool = False  # whether it takes a density with no size
    uses_name: bool = True  # whether the output file's name changes the text
