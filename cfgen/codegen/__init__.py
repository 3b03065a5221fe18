"""From an expansion to the source code of an evaluator."""
