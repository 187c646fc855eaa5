"""Results as Markdown and TSV."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path

from . import compressors, searchers
from .process import Cost
from .results import Packing, Results, Search

LEGEND = """Bold is the best of the tools that restored the file byte for byte.
† marks one that did not. Times are wall-clock seconds; memory is the peak resident set."""


def figure(value: float) -> str:
    """Three significant digits, or all those before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def describe_packing(row: Packing) -> str:
    if row.failure or not (row.pack and row.unpack):
        return f"failed ({row.failure})"
    verdict = "restored" if row.restored else "NOT restored exactly"
    times = f"{figure(row.pack.seconds)} s, back in {figure(row.unpack.seconds)} s"
    return f"{row.archive_bytes:,} bytes in {times}, {verdict}"


def describe_search(row: Search) -> str:
    if row.failure or not row.cost:
        return f"failed ({row.failure})"
    return f"length {row.length:,}, {row.trees:,} trees, {figure(row.cost.seconds)} s"


def markdown(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    cells = [[cell.replace("|", r"\|") for cell in line] for line in lines]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in cells)


def packing_table(title: str, rows: list[Packing], value: Callable[[Packing], float | None]) -> str:
    tools = [tool for tool in compressors.TOOLS if any(row.tool == tool for row in rows)]
    lines = []
    for size, name in sorted({(row.input_bytes, row.set) for row in rows}, reverse=True):
        own = {row.tool: row for row in rows if row.set == name}
        best = min((v for row in own.values() if row.restored and (v := value(row))), default=None)
        line = [name, figure(size / 1e6)]
        for tool in tools:
            found = value(own[tool]) if tool in own else None
            if found is None:
                line.append("failed" if tool in own else "")
                continue
            text = f"{found:,}" if isinstance(found, int) else figure(found)
            line.append(
                f"{text} †" if not own[tool].restored else f"**{text}**" if found == best else text
            )
        lines.append(line)
    return markdown(title, ["set", "MB", *tools], lines)


def packing_tables(rows: list[Packing]) -> Iterator[str]:
    yield LEGEND + "\n"
    yield packing_table("Archive size, bytes", rows, lambda r: r.archive_bytes)
    yield packing_table("Compression, seconds", rows, lambda r: r.pack.seconds if r.pack else None)
    yield packing_table(
        "Decompression, seconds", rows, lambda r: r.unpack.seconds if r.unpack else None
    )
    yield packing_table("Compression, peak MB", rows, lambda r: r.pack.peak_mb if r.pack else None)
    yield packing_table(
        "Decompression, peak MB", rows, lambda r: r.unpack.peak_mb if r.unpack else None
    )


def search_table(kind: str, rows: list[Search]) -> str:
    tools = [tool for tool in searchers.TOOLS if any(row.tool == tool for row in rows)]
    header = ["set", "taxa", "sites"]
    for tool in tools:
        header += [f"{tool}: length", "trees", "seconds", "peak MB"]
    lines = []
    for taxa, name, sites in sorted({(row.taxa, row.set, row.sites) for row in rows}):
        own = {row.tool: row for row in rows if row.set == name}
        line = [name, f"{taxa:,}", f"{sites:,}"]
        for row in map(own.get, tools):
            if row and row.cost and not row.failure:
                line += [
                    f"{row.length:,}",
                    f"{row.trees:,}",
                    figure(row.cost.seconds),
                    figure(row.cost.peak_mb),
                ]
            else:
                line += ["", "", row.failure if row else "", ""]
        lines.append(line)
    return markdown(f"{kind.capitalize()} search, one thread", header, lines)


def write_tsv(rows: Sequence[Packing | Search], path: Path) -> None:
    """One column a field, and one for each part of a cost."""
    flat = []
    for row in rows:
        cells: dict[str, object] = {}
        for key, value in vars(row).items():
            if key in ("pack", "unpack", "cost"):
                cells |= {
                    f"{key}_{part.name}": getattr(value, part.name, None) for part in fields(Cost)
                }
            else:
                cells[key] = value
        flat.append(cells)
    with path.open("w", newline="", encoding="utf-8") as out:
        writer = csv.DictWriter(out, list(flat[0]), delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(flat)


def write(results: Results, folder: Path) -> None:
    parts = [f"Measured on {results.machine}.\n"]
    if results.packings:
        threads = " or ".join(map(str, sorted({row.threads for row in results.packings})))
        parts += [
            f"Compressors that can use threads had {threads}.",
            *packing_tables(results.packings),
        ]
        write_tsv(results.packings, folder / "compression.tsv")
    for kind in sorted({row.kind for row in results.searches}):
        parts.append(search_table(kind, [row for row in results.searches if row.kind == kind]))
    if results.searches:
        parts.append("A search is timed whole, its bounds included. Only XMP is given a length.\n")
        write_tsv(results.searches, folder / "search.tsv")
    (folder / "tables.md").write_text("\n".join(parts), encoding="utf-8")
