"""Numbers with diagnostics: ``Distribution`` and ``interval``, on top of the runtime.

``constructors`` checks the user's arguments and writes a ``Recipe``. A ``Model`` computes from
that, with one of the ``curves``, and ``Distribution`` returns its results with their
``diagnostics``. Stored pickles name ``distribution``, ``recipe`` and ``lattice``, so those modules
cannot move.
"""
