"""The measured tables of the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def documented(label, cells, occurrence=0, page="distribution.md"):
    """Print the measured row, and give the numbers in the page's row of that label."""
    print(f"| {label} | {' | '.join(cells)} |")
    lines = (DOCS / page).read_text("utf-8").splitlines()
    rows = [line for line in lines if line.startswith(f"| {label} |")]
    cells = re.split("[|/]", rows[occurrence].split("|", 2)[2])[:-1]
    return [float(cell.strip(" %×*")) for cell in cells]
