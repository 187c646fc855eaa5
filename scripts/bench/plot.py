"""Size against speed, as SVG: one point a tool, the geometric mean over the sets."""

import math
from collections.abc import Iterator
from html import escape
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from .compressors import is_ours
from .results import Packing

WIDTH, HEIGHT = 400, 320
LEFT, TOP, GAP = 64, 20, 70
OURS, PEERS = "#d55e00", "#0072b2"


class Mean(NamedTuple):
    tool: str
    ratio: float
    speeds: tuple[float, float]
    """MB of FASTA a second, in and out."""


class Axis:
    """A logarithmic scale that takes in `values` with room to spare."""

    def __init__(self, values: list[float], start: float, end: float) -> None:
        low, high = math.log10(min(values)), math.log10(max(values))
        margin = max(0.12 * (high - low), 0.2)
        self.low, self.high, self.start, self.end = low - margin, high + margin, start, end

    def place(self, value: float) -> float:
        share = (math.log10(value) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[float]:
        span = self.high - self.low
        digits = (1, 2, 3, 5, 7) if span < 1.3 else (1, 2, 5) if span < 3 else (1,)
        powers = range(math.floor(self.low), math.ceil(self.high))
        values = [digit * 10.0**power for power in powers for digit in digits]
        return [value for value in values if self.low <= math.log10(value) <= self.high]


def means(rows: list[Packing]) -> tuple[list[Mean], list[str]]:
    """Over the sets on which every tool has figures, and those sets' names."""
    figures: dict[str, dict[str, list[float]]] = {}
    for row in rows:
        costs = [step.cost for step in (row.pack, row.unpack) if step and step.cost]
        if row.files and row.archive_bytes and len(costs) == 2:
            speeds = [row.input_bytes / 1e6 / cost.seconds for cost in costs]
            ratio = row.input_bytes / row.archive_bytes
            figures.setdefault(row.tool, {})[row.set] = [ratio, *speeds]
    # A tool that was left out of a set would take that set from all the others.
    for tool in {row.tool for row in rows if not row.pack}:
        figures.pop(tool, None)
    shared = {row.set for row in rows if all(row.set in own for own in figures.values())}
    found = []
    for tool, own in sorted(figures.items()) if shared else []:
        ratio, pack, unpack = (geometric_mean(own[name][i] for name in shared) for i in range(3))
        found.append(Mean(tool, ratio, (pack, unpack)))
    return found, sorted(shared)


def text(x: float, y: float, words: str, anchor: str, extra: str = "") -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}" {extra}>{escape(words)}</text>'


def labels(points: list[tuple[float, float, str]], left: float) -> Iterator[str]:
    """Each in the first place beside its point that is free, or else to its right."""
    taken = [(x - 5, x + 5, y) for x, y, _ in points]
    for x, y, tool in points:
        width = 6.2 * len(tool)
        beside = [(x + 8, y, "start"), (x - 8 - width, y, "end")]
        around = [(x - width / 2, y + dy, "middle") for dy in (-13, 13)]
        around += [(start, y + dy, anchor) for dy in (-8, 8) for start, _, anchor in beside]
        free = (
            (start, row, anchor)
            for start, row, anchor in beside + around
            if left < start < left + WIDTH - width
            and not any(a < start + width and start < b and abs(row - c) < 11 for a, b, c in taken)
        )
        start, row, anchor = next(free, beside[0])
        taken.append((start, start + width, row))
        yield text(
            round(start + width * {"start": 0, "middle": 0.5, "end": 1}[anchor], 1),
            row,
            tool,
            anchor,
        )


def panel(found: list[Mean], side: int) -> Iterator[str]:
    left, bottom = LEFT + side * (WIDTH + GAP), TOP + HEIGHT
    across = Axis([mean.speeds[side] for mean in found], left, left + WIDTH)
    up = Axis([mean.ratio for mean in found], bottom, TOP)
    for tick in across.ticks():
        yield f'<path d="M{across.place(tick)} {TOP}V{bottom}" stroke="#e3e3e3"/>'
        yield text(across.place(tick), bottom + 12, f"{tick:g}", "middle", 'fill="#595959"')
    for tick in up.ticks():
        yield f'<path d="M{left} {up.place(tick)}h{WIDTH}" stroke="#e3e3e3"/>'
        yield text(left - 6, up.place(tick), f"{tick:g}", "end", 'fill="#595959"')
    yield f'<path d="M{left} {TOP}h{WIDTH}V{bottom}H{left}Z" fill="none" stroke="#1a1a1a"/>'
    title = f"{('Compression', 'Decompression')[side]} speed, MB of FASTA a second"
    yield text(left + WIDTH / 2, bottom + 32, title, "middle", 'font-size="13"')
    turn = f'font-size="13" transform="rotate(-90 {left - 42} {TOP + HEIGHT / 2})"'
    yield text(left - 42, TOP + HEIGHT / 2, "Compression ratio", "middle", turn)
    points = [(across.place(mean.speeds[side]), up.place(mean.ratio), mean.tool) for mean in found]
    for x, y, tool in points:
        colour = OURS if is_ours(tool) else PEERS
        yield f'<circle cx="{x}" cy="{y}" r="4.5" fill="{colour}"/>'
    yield from labels(points, left)


def write(rows: list[Packing], path: Path) -> None:
    found, sets = means(rows)
    if not found:
        path.unlink(missing_ok=True)
        return
    width, height = LEFT + 2 * WIDTH + GAP + 20, TOP + HEIGHT + 74
    caption = f"Geometric means over {', '.join(sets)}. Up and to the right is better."
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    font = 'font-family="Helvetica, Arial, sans-serif" font-size="11"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        *panel(found, 0),
        *panel(found, 1),
        text(LEFT, height - 16, caption, "start", 'fill="#595959"'),
        "</svg>\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
