"""LaTeX that a journal's template takes as it is.

A form of the series (``typeset.forms``) is written in unbreakable pieces (``printer``) and broken
into lines (``lines``): by us in a display (``equations``), and by TeX in a table (``grids``).
"""

from cfgen.typeset.latex.equations import equation, notebook

__all__ = ["equation", "notebook"]
