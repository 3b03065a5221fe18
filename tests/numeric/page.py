"""The measured tables of docs/accuracy.md."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/accuracy.md"


def documented(label, cells):
    """Print the measured row, and give the numbers in the page's row of that label."""
    print(f"| {label} | {' | '.join(cells)} |")
    lines = PAGE.read_text("utf-8").splitlines()
    [row] = [line for line in lines if line.startswith(f"| {label} |")]
    cells = re.split("[|/]", row.split("|", 2)[2])[:-1]
    return [float(cell.strip(" %")) for cell in cells]
