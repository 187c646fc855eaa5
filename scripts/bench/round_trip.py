"""One set through one compressor: in, out, a lookup and an addition, each timed and checked."""

import itertools
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from .checksum import Checksum, of_output
from .compressors import TOOLS, Compressor
from .corpus import join
from .dataset import Dataset, line_width
from .process import (
    LONG_SECONDS,
    NOWHERE,
    Cost,
    Settings,
    ToolFailure,
    expand,
    median,
    output_of,
    run,
    run_once,
)
from .results import Packing, Step

NEGLIGIBLE = 0.05
"""The share of a command's CPU time that checking its output may take while it is timed."""


def measure(tool: str, data: Dataset, settings: Settings) -> Packing:
    compressor = TOOLS[tool]
    with tempfile.TemporaryDirectory(dir=settings.scratch) as scratch:
        trip = RoundTrip(compressor, data, settings, Path(scratch))
        packing = Packing(data.name, tool, settings.threads, data.size, len(data.files))
        packing.pack = attempt(trip.pack)
        if packing.pack.failure:
            return packing
        packing.archive_bytes = trip.archive.stat().st_size
        packing.unpack = attempt(trip.unpack)
        if compressor.extract if data.is_folder else compressor.get:
            packing.lookup = attempt(trip.look_up)
            if compressor.add:
                packing.add = attempt(trip.add)
    return packing


def attempt(step: Callable[[], Step]) -> Step:
    try:
        return step()
    except ToolFailure as failure:
        return Step(failure=str(failure))


class RoundTrip:
    def __init__(self, tool: Compressor, data: Dataset, settings: Settings, folder: Path) -> None:
        self.tool, self.data, self.settings, self.folder = tool, data, settings, folder
        self.archive = folder / "archive"
        self.reference = b""
        # Taking the checksum also brings the set into the page cache before any clock starts.
        self.expected = data.checksum

    def command(self, template: str, **fields: object) -> list[str]:
        fields = {"archive": self.archive, "width": line_width(self.data.sample)} | fields
        return expand(template, self.settings, **fields)

    def write(self, name: str, content: bytes) -> Path:
        (self.folder / name).write_bytes(content)
        return self.folder / name

    def write_list(self, name: str, paths: Iterable[Path]) -> Path:
        return self.write(name, b"".join(os.fsencode(path) + b"\n" for path in paths))

    def median_or_lossy(self, command: list[str], once: Callable[[list[str]], Cost]) -> Cost:
        try:
            return median(lambda: once(command), self.settings)
        except ToolFailure as failure:
            if not self.tool.lossy_option or str(failure).startswith("over"):
                raise
            lossy = [*command[:2], self.tool.lossy_option, *command[2:]]
            return median(lambda: once(lossy), self.settings)

    def pack(self) -> Step:
        data, timeout = self.data, self.settings.timeout
        template = (data.is_folder and self.tool.pack_folder) or self.tool.pack
        is_piped = data.is_folder and not self.tool.pack_folder
        if "{reference}" in template:
            self.reference = b">reference\n" + data.record(last=False).partition(b"\n")[2]
            self.expected = Checksum.of(itertools.chain([self.reference], data.chunks()))
        joined = self.folder / "joined.fa"
        if "{joined}" in template:
            join(data.files, joined)
        command = self.command(
            template.replace("{input}", "") if is_piped else template,
            input=data.path,
            joined=joined,
            list=self.write_list("all.txt", data.files),
            first=data.files[0],
            other_list=self.write_list("others.txt", data.files[1:]),
            reference=self.write("reference.fa", self.reference),
            alphabet=data.naf_alphabet if "{alphabet}" in template else "",
        )
        output = NOWHERE if "{archive}" in template else self.archive

        def once(command: list[str]) -> Cost:
            if not is_piped:
                return run_once(command, output, self.folder, timeout)
            with output_of(["cat", *map(str, data.files)]) as pipe:
                return run_once(command, output, self.folder, timeout, pipe)

        cost = self.median_or_lossy(command, once)
        joined.unlink(missing_ok=True)
        if not self.archive.exists():
            raise ToolFailure("it wrote no archive")
        return Step(cost)

    def read(self, command: list[str], expected: Checksum) -> Step:
        """Times the command again without the check, if that would have slowed it."""
        start = time.process_time()
        found, cost = of_output(command, self.folder, self.settings.timeout)
        checking = time.process_time() - start
        if cost.seconds < LONG_SECONDS or checking > NEGLIGIBLE * cost.cpu_seconds:
            cost = run(command, self.folder, self.settings)
        return Step(cost, found == expected)

    def unpack(self) -> Step:
        width = line_width(self.data.record(last=False))
        return self.read(self.command(self.tool.unpack, width=width), self.expected)

    def extraction(self, file: Path, archive: Path) -> list[str]:
        return self.command(self.tool.extract, archive=archive, name=file.name, stem=file.stem)

    def look_up(self) -> Step:
        if self.data.is_folder:
            command = self.extraction(self.data.files[-1], self.archive)
        else:
            command = self.command(self.tool.get, id=self.data.sample_id)
        return self.read(command, Checksum.of([self.data.sample]))

    def add(self) -> Step:
        new, updated = self.write("newcomer.fa", self.data.newcomer), self.folder / "updated"
        new_list = self.write_list("new.txt", [new])

        def once(command: list[str]) -> Cost:
            shutil.copyfile(self.archive, updated)
            return run_once(command, NOWHERE, self.folder, self.settings.timeout)

        command = self.command(self.tool.add, updated=updated, new=new, new_list=new_list)
        cost = self.median_or_lossy(command, once)
        found, _ = of_output(self.extraction(new, updated), self.folder, self.settings.timeout)
        return Step(cost, found == Checksum.of([self.data.newcomer]))
