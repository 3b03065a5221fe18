"""From tables to text: one module for each output language."""
