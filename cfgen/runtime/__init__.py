"""The NumPy code that generated modules contain, and that ``numeric`` imports.

``codegen.inliner`` copies definitions from here into one flat file. So a file here imports only
the standard library, NumPy, ``scipy.special`` and names from its siblings, and holds only
definitions. A top-level name belongs to one file. A comment ``# needs SciPy 1.17`` in a definition
raises the version that a module checks for on import.
"""
