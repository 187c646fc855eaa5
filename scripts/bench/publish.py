"""Puts results into the manual, between the markers that its pages have for them."""

import re
from pathlib import Path

from . import plot, tables
from .process import BenchmarkError
from .results import Results

MARKED = re.compile(r"(<!-- benchmark: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)
PAGES = ("docs/benchmarks.md", "README.md")
PLOT = "docs/benchmarks.svg"


def write(results: Results, root: Path) -> None:
    """A marker asks for `report`, or for `headline` and the names of its sets."""

    def filled(marked: re.Match[str]) -> str:
        kind, *names = marked[2].split()
        text = tables.headline(results, names) if kind == "headline" else tables.report(results)
        return f"{marked[1]}\n{text}\n{marked[3]}"

    plot.write(results.packings, root / PLOT)
    for page in PAGES:
        text, count = MARKED.subn(filled, (root / page).read_text(encoding="utf-8"))
        if not count:
            raise BenchmarkError(f"{page} has no marker for results")
        (root / page).write_text(text, encoding="utf-8")
