"""The measured tables of the docs."""

from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "distribution.md"


def documented(label, cells, occurrence=0):
    """Print the measured row, and give the numbers in the page's row of that label."""
    print(f"| {label} | {' | '.join(cells)} |")
    lines = PAGE.read_text("utf-8").splitlines()
    rows = [line for line in lines if line.startswith(f"| {label} |")]
    return [float(cell.strip(" %×*")) for cell in rows[occurrence].split("|")[2:-1]]
