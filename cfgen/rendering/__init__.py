"""What code and typesetting share: the Jinja2 environment, and the sentences of a header."""
