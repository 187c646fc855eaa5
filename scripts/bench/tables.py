"""Results as Markdown."""

from collections.abc import Iterator
from typing import NamedTuple

from . import compressors, searchers
from .compressors import is_ours
from .process import BenchmarkError
from .results import Packing, Results, Search

DEFAULT = "supercoil"
EVERYDAY = (DEFAULT, "supercoil-fast", "zstd-3")


class Column(NamedTuple):
    title: str
    step: str
    figure: str
    """A field of the step's cost, or else the archive's size."""

    def value(self, row: Packing) -> float | None:
        step = row.steps().get(self.step)
        if not (step and step.cost):
            return None
        return getattr(step.cost, self.figure) if self.figure else row.archive_bytes

    def is_exact(self, row: Packing) -> bool:
        return row.restored and row.steps()[self.step].exact

    def text(self, row: Packing) -> str:
        value = self.value(row)
        if value is None:
            return "failed" if self.step in row.steps() else ""
        return figure(value) if self.figure else f"{value:,}"


SIZE = Column("bytes", "pack", "")
PACK = Column("compress, s", "pack", "seconds")
UNPACK = Column("decompress, s", "unpack", "seconds")
COLUMNS = (
    SIZE,
    PACK,
    Column("compress, MB", "pack", "peak_mb"),
    UNPACK,
    Column("decompress, MB", "unpack", "peak_mb"),
    Column("lookup, s", "lookup", "seconds"),
    Column("add, s", "add", "seconds"),
)
STREAM_COLUMNS = (
    *COLUMNS[:2],
    Column("CPU s", "pack", "cpu_seconds"),
    *COLUMNS[2:4],
    Column("CPU s", "unpack", "cpu_seconds"),
    COLUMNS[4],
)


def figure(value: float) -> str:
    """Three significant digits, or all those before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def describe_packing(row: Packing) -> str:
    parts = [f"{row.archive_bytes:,} bytes"] if row.archive_bytes is not None else []
    for name, step in row.steps().items():
        took = f"{figure(step.cost.seconds)} s" if step.cost else f"failed ({step.failure})"
        parts.append(f"{name} {took}{'' if step.exact else ' NOT EXACT'}")
    return ", ".join(parts) or "left out"


def describe_search(row: Search) -> str:
    if row.failure or not row.cost:
        return f"failed ({row.failure})"
    return f"length {row.length:,}, trees: {row.trees:,}, {figure(row.cost.seconds)} s"


def markdown(header: list[str], rows: list[list[str]], text_columns: int = 1) -> str:
    rule = ["---" if at < text_columns else "--:" for at in range(len(header))]
    cells = [[cell.replace("|", r"\|") for cell in line] for line in [header, rule, *rows]]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def label(row: Packing) -> str:
    return f"{row.tool} †" if row.unpack and not row.restored else row.tool


def by_set(rows: list[Packing]) -> dict[str, list[Packing]]:
    """The largest set first and streams last, each with its tools in their usual order."""
    rank = {tool: at for at, tool in enumerate(compressors.TOOLS)}
    sets: dict[str, list[Packing]] = {}
    for row in sorted(rows, key=lambda r: (not r.files, -r.input_bytes, rank.get(r.tool, 0))):
        sets.setdefault(row.set, []).append(row)
    return sets


def set_table(name: str, rows: list[Packing]) -> Iterator[str]:
    files = rows[0].files
    form = f" in {files:,} files" if files > 1 else "" if files else " through a pipe"
    yield f"### {name}: {figure(rows[0].input_bytes / 1e6)} MB{form}\n"
    measured, columns = [row for row in rows if row.pack], COLUMNS if files else STREAM_COLUMNS
    lines = [[label(row)] for row in measured]
    for column in columns:
        values = [column.value(row) for row in measured]
        pairs = list(zip(measured, values, strict=True))
        best = min((v for row, v in pairs if v is not None and column.is_exact(row)), default=None)
        for line, (row, value) in zip(lines, pairs, strict=True):
            text = column.text(row)
            if value is not None and row.restored and not column.is_exact(row):
                text += " †"
            elif value is not None and row.restored and value == best and len(measured) > 1:
                text = f"**{text}**"
            line.append(text)
    yield markdown(["tool", *(column.title for column in columns)], lines)
    notes = [
        f"{row.tool} failed to {step} ({result.failure.partition(':')[0]})."
        for row in rows
        for step, result in row.steps().items()
        if result.failure
    ]
    if left_out := [row.tool for row in rows if not row.pack]:
        notes.append(f"Left out to save time: {', '.join(left_out)}.")
    if notes:
        yield " ".join(notes) + "\n"


def peer_wins(sets: dict[str, list[Packing]]) -> str:
    lines = []
    for name, rows in sets.items():
        if ours := next((row for row in rows if row.tool == DEFAULT), None):
            peers = [row for row in rows if not is_ours(row.tool)]
            lines.append([name, *(winners(column, ours, peers) for column in COLUMNS)])
    return markdown(["set", *(column.title for column in COLUMNS)], lines, len(COLUMNS) + 1)


def winners(column: Column, ours: Packing, peers: list[Packing]) -> str:
    """The peers whose figure is lower than ours, the best first."""
    mark = column.value(ours)
    figures = sorted((v, label(row)) for row in peers if (v := column.value(row)) is not None)
    return ", ".join(tool for value, tool in figures if mark is None or value < mark)


def search_table(rows: list[Search]) -> str:
    tools = [tool for tool in searchers.TOOLS if any(row.tool == tool for row in rows)]
    header = ["set", "taxa", "sites"]
    for tool in tools:
        header += [f"{tool}: length", "trees", "s", "MB"]
    lines = []
    for taxa, name, sites in sorted({(row.taxa, row.set, row.sites) for row in rows}):
        own = {row.tool: row for row in rows if row.set == name}
        line = [name, f"{taxa:,}", f"{sites:,}"]
        for row in map(own.get, tools):
            if row and row.cost and not row.failure:
                costs = figure(row.cost.seconds), figure(row.cost.peak_mb)
                line += [f"{row.length:,}", f"{row.trees:,}", *costs]
            else:
                line += ["", "", row.failure.partition(":")[0] if row else "", ""]
        lines.append(line)
    return markdown(header, lines)


def report(results: Results) -> str:
    """Every table."""
    parts = [f"Measured with {results.version} on {results.machine}.\n"]
    if sets := by_set(results.packings):
        threads = " or ".join(map(str, sorted({row.threads for row in results.packings})))
        parts += [
            "## Where a peer wins\n",
            "The peers that beat supercoil's default level, the best first.\n"
            "† marks a tool that did not give the bytes back.\n",
            peer_wins(sets),
            "## Compression\n",
            f"Tools that can use threads had {threads}. Times are by the wall clock, and MB is the "
            "peak resident set.\nBold is the best of those that gave the bytes back.\n",
            *(part for name, rows in sets.items() for part in set_table(name, rows)),
        ]
    for kind in sorted({row.kind for row in results.searches}):
        parts.append(f"## {kind.capitalize()} search, on one thread\n")
        parts.append(search_table([row for row in results.searches if row.kind == kind]))
    return "\n".join(parts)


def headline(results: Results, names: list[str]) -> str:
    """The everyday tools and the peer with the smallest archive, and searches beside theirs."""
    sets, columns = by_set(results.packings), (SIZE, PACK, UNPACK)
    lines, sentences = [], []
    for name in names:
        rows = [row for row in sets.get(name, []) if row.restored]
        everyday = [row for row in rows if row.tool in EVERYDAY]
        searches = [row for row in results.searches if row.set == name and not row.failure]
        if everyday:
            peers = [row for row in rows if not is_ours(row.tool) and row not in everyday]
            smallest = sorted(peers, key=lambda row: row.archive_bytes or 0)[:1]
            title = f"{name}, {figure(everyday[0].input_bytes / 1e6)} MB"
            for row in everyday + smallest:
                cells = (column.text(row) for column in columns)
                lines.append([title if row is everyday[0] else "", row.tool, *cells])
        elif searches:
            found = "; ".join(
                f"{row.tool} finds length {row.length:,} in {figure(row.cost.seconds)} s"
                for row in searches
                if row.cost
            )
            sentences.append(f"On {name}, {found}.\n")
        else:
            raise BenchmarkError(f"the headline needs a result on {name}")
    header = ["set", "tool", *(column.title for column in columns)]
    return "\n".join([markdown(header, lines, 2), *sentences])
