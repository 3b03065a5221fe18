"""``python -m cfgen`` is the ``cfgen`` command."""

import sys

from cfgen.cli import main

sys.exit(main())
