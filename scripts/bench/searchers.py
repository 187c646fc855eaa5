"""The parsimony programs, and one search with one of them."""

import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from .process import BenchmarkError, Settings, ToolFailure, expand, run, run_once
from .results import Search


class Searcher(NamedTuple):
    kind: str
    command: str
    """Reads in.phy on one thread."""
    trees: str
    """The Newick file that it leaves."""

    def programs(self, settings: Settings) -> list[str]:
        return expand(self.command.split()[0], settings)


# XMP builds under the name fastdnamp.
XMP = "fastdnamp" if shutil.which("fastdnamp") else "xmp"
OURS = "{supercoil} parsimony in.phy -t 1 -f -o out.nwk"
TOOLS = {
    "supercoil-exact": Searcher("exact", f"{OURS} --exact --max-trees 100000", "out.nwk"),
    # XMP's README warns that its TBR crashes, so it is handed the upper bound instead.
    "xmp": Searcher(
        "exact",
        f"{XMP} -Bdi --tbr=N -b {{bound}} -q -r -m 100000 --seed=1 -o out.nwk in.phy",
        "out.nwk",
    ),
    "supercoil-heuristic": Searcher(
        "heuristic", f"{OURS} --heuristic --max-trees 1 --seed 1", "out.nwk"
    ),
    "mpboot": Searcher("heuristic", "mpboot -s in.phy -seed 1", "in.phy.treefile"),
}


def write_phylip(source: Path, target: Path) -> tuple[int, int]:
    """Strict PHYLIP with taxa numbered from 1, as XMP writes them. Returns taxa and sites."""
    start, *records = re.split(
        r"^>.*", source.read_text("utf-8-sig", "replace"), flags=re.MULTILINE
    )
    rows = ["".join(record.split()).upper().replace(".", "-") for record in records]
    if start.strip() or len({len(row) for row in rows}) != 1:
        raise BenchmarkError(f"{source} is not aligned FASTA")
    lines = [f"{len(rows)} {len(rows[0])}", *(f"{i:<10}{row}" for i, row in enumerate(rows, 1))]
    target.write_text("\n".join(lines) + "\n")
    return len(rows), len(rows[0])


def measure(tool: str, name: str, source: Path, settings: Settings) -> Search:
    searcher = TOOLS[tool]
    with tempfile.TemporaryDirectory(dir=settings.scratch) as scratch:
        folder = Path(scratch)
        search = Search(name, tool, searcher.kind, *write_phylip(source, folder / "in.phy"))
        try:
            bound = upper_bound(folder, settings) if "{bound}" in searcher.command else None
            command = expand(searcher.command, settings, bound=bound)
            search.cost = run(command, folder, settings)
            search.trees, search.length = count_and_score(folder / searcher.trees, settings)
        except ToolFailure as failure:
            search.failure = str(failure)
    return search


def upper_bound(folder: Path, settings: Settings) -> int:
    """The length that the heuristic search reaches. Its time is not counted."""
    command = [settings.supercoil, "parsimony", "in.phy", "--heuristic", "--json"]
    run_once(command, folder / "bound.json", folder, settings.timeout)
    return int(json.loads((folder / "bound.json").read_text())["length"])


def count_and_score(path: Path, settings: Settings) -> tuple[int, int]:
    """Programs differ in the sites they count, so one scorer gives every first tree's length."""
    trees = re.findall(r"^\(.*", path.read_text() if path.exists() else "", flags=re.MULTILINE)
    if not trees:
        raise ToolFailure("it wrote no tree")
    folder = path.parent
    (folder / "first.nwk").write_text(trees[0])
    command = [settings.supercoil, "parsimony", "in.phy", "--score", "first.nwk"]
    run_once(command, folder / "length.txt", folder, settings.timeout)
    return len(trees), int((folder / "length.txt").read_text())
