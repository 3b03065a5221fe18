"""Numbers with diagnostics: ``Distribution``, on top of the generated evaluator."""
