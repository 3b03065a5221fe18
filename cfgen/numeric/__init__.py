"""Numbers with diagnostics: ``Distribution`` and ``interval``, on top of the runtime."""
