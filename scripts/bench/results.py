"""Measurements, kept in a JSON file from one run to the next."""

import json
import os
import platform
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .process import BenchmarkError, Cost

STEPS = ("pack", "unpack", "lookup", "add")


@dataclass
class Step:
    cost: Cost | None = None
    exact: bool = True
    """False if what it gave back was not the input, byte for byte."""
    failure: str = ""

    @property
    def held(self) -> bool:
        return self.exact and not self.failure


@dataclass
class Packing:
    set: str
    tool: str
    threads: int
    input_bytes: int
    files: int
    """0 for a stream."""
    archive_bytes: int | None = None
    pack: Step | None = None
    """None if the tool was left out to save time."""
    unpack: Step | None = None
    lookup: Step | None = None
    add: Step | None = None

    @property
    def restored(self) -> bool:
        return self.unpack is not None and self.unpack.held

    def steps(self) -> dict[str, Step]:
        return {name: step for name in STEPS if (step := getattr(self, name))}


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


def revived(row: dict[str, Any]) -> dict[str, Any]:
    """The row with its costs and steps as objects."""
    return {
        key: (Cost if key == "cost" else Step)(**revived(value)) if type(value) is dict else value
        for key, value in row.items()
    }


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.machine = this_machine()
        self.version = ""
        self.packings: list[Packing] = []
        self.searches: list[Search] = []
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            return
        try:
            kept = json.loads(path.read_text())
            self.machine, self.version = kept["machine"], kept["version"]
            self.packings = [Packing(**revived(row)) for row in kept["compression"]]
            self.searches = [Search(**revived(row)) for row in kept["search"]]
        except (ValueError, KeyError, TypeError) as error:
            raise BenchmarkError(f"{path} is not a file of results: {error}") from error

    def begin(self, version: str) -> None:
        """Refuses to mix in measurements of another machine or version."""
        if self.machine != this_machine() or self.version not in ("", version):
            raise BenchmarkError(
                f"{self.path} is of {self.version} on {self.machine}; choose another --output"
            )
        self.version = version

    def has(self, name: str, tool: str) -> bool:
        """Whether the tool has been run on the set."""
        rows: list[Packing | Search] = [*(row for row in self.packings if row.pack), *self.searches]
        return any((row.set, row.tool) == (name, tool) for row in rows)

    def add(self, new: Packing | Search) -> None:
        """Replaces the tool's result on the set, and any on an earlier file of that name."""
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
            "version": self.version,
            "compression": [asdict(row) for row in self.packings],
            "search": [asdict(row) for row in self.searches],
        }
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(content, indent=1) + "\n")
        draft.replace(self.path)
