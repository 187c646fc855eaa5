"""Measurements, kept in a JSON file from one run to the next."""

import json
import os
import platform
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .process import BenchmarkError, Cost


@dataclass
class Packing:
    set: str
    tool: str
    threads: int
    input_bytes: int
    archive_bytes: int | None = None
    restored: bool = False
    """Whether the input came back byte for byte."""
    pack: Cost | None = None
    unpack: Cost | None = None
    failure: str = ""


@dataclass
class Search:
    set: str
    tool: str
    kind: str
    taxa: int
    sites: int
    length: int | None = None
    trees: int | None = None
    cost: Cost | None = None
    failure: str = ""


def this_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    cpu = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {cpu}, {platform.system()}"


def with_costs(row: dict[str, Any]) -> dict[str, Any]:
    return {key: Cost(**value) if isinstance(value, dict) else value for key, value in row.items()}


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.machine = this_machine()
        self.packings: list[Packing] = []
        self.searches: list[Search] = []
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            return
        try:
            kept = json.loads(path.read_text())
            self.machine = kept["machine"]
            self.packings = [Packing(**with_costs(row)) for row in kept["compression"]]
            self.searches = [Search(**with_costs(row)) for row in kept["search"]]
        except (ValueError, KeyError, TypeError) as error:
            raise BenchmarkError(f"{path} is not a file of results: {error}") from error

    def has(self, name: str, tool: str) -> bool:
        rows: list[Packing | Search] = [*self.packings, *self.searches]
        return any((row.set, row.tool) == (name, tool) for row in rows)

    def add(self, new: Packing | Search) -> None:
        """Replaces the tool's result on the set, and any on an earlier file of that name."""
        if self.machine != this_machine():
            raise BenchmarkError(f"{self.path} is from another machine; choose another --output")
        if isinstance(new, Packing):
            self.packings = [
                old
                for old in self.packings
                if old.set != new.set
                or (old.tool != new.tool and old.input_bytes == new.input_bytes)
            ] + [new]
        else:
            self.searches = [
                old
                for old in self.searches
                if (old.set, old.kind) != (new.set, new.kind)
                or (old.tool != new.tool and (old.taxa, old.sites) == (new.taxa, new.sites))
            ] + [new]
        content = {
            "machine": self.machine,
            "compression": [asdict(row) for row in self.packings],
            "search": [asdict(row) for row in self.searches],
        }
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(content, indent=1) + "\n")
        draft.replace(self.path)
