#!/usr/bin/env python3
"""Measures supercoil beside other compressors and parsimony programs.

Builds a corpus from Debian's data packages, runs every tool that is on PATH, checks each round
trip, and writes results.json, tables.md and plot.svg. Each result is saved at once, and a later run
replaces only what it measures. Needs GNU time, and for the corpus apt-get, dpkg-deb and blastdbcmd.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from bench import compressors, corpus, plot, publish, round_trip, searchers, stream, tables
from bench.dataset import Dataset
from bench.process import LONG_SECONDS, BenchmarkError, Settings
from bench.results import Packing, Results, Search

ROOT = Path(__file__).resolve().parent.parent
TOOLS = [*compressors.TOOLS, stream.TOOL, *searchers.TOOLS]
EXAMPLES = """examples:
  scripts/benchmark.py more.fa.xz genomes/ --skip 'xz-9,naf-22:genomes'
  scripts/benchmark.py --exact small/*.fa --heuristic large/*.fa
  scripts/benchmark.py --tools 'supercoil*' --sets gold16s,hairpin
  scripts/benchmark.py --sets huge --stream huge 'xz -dc huge.fa.xz'"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    target = ROOT / "target"
    tools = ", ".join(TOOLS)
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        help="further sets: FASTA files, which may be .gz, .bz2 or .xz, and folders of plain ones",
    )
    add(
        "--exact",
        nargs="+",
        type=Path,
        default=[],
        metavar="FASTA",
        help="alignments for exact search, beside XMP",
    )
    add(
        "--heuristic",
        nargs="+",
        type=Path,
        default=[],
        metavar="FASTA",
        help="alignments for heuristic search, beside MPBoot",
    )
    add(
        "--stream",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "COMMAND"),
        help="a set that a command prints, piped through `compress --memory 1G` and never stored",
    )
    add("--tools", default="*", metavar="PATTERN,...", help=f"measure only these of: {tools}")
    add(
        "--sets",
        default="*",
        metavar="PATTERN,...",
        help=f"measure only these of the files and of: {', '.join(corpus.SETS)}",
    )
    add(
        "--skip",
        action="append",
        default=[],
        metavar="TOOL,...:SET,...",
        help="leave these compressors out of these sets to save time, and say so in the tables",
    )
    add("--publish", action="store_true", help="also put the results into README.md and docs/")
    add("--missing", action="store_true", help="measure only what has no result yet")
    add(
        "--report-only",
        action="store_true",
        help="measure nothing; write the tables and the plot again",
    )
    add(
        "--threads",
        type=positive,
        default=os.cpu_count() or 1,
        help="for compressors that can use them (default: all cores); searches get one",
    )
    add(
        "--runs",
        type=positive,
        default=3,
        help=f"take the median of this many runs of a command under {LONG_SECONDS} s (default: 3)",
    )
    add(
        "--timeout",
        type=positive,
        default=3600,
        metavar="SECONDS",
        help="give up on a command after this long (default: 3600)",
    )
    add(
        "--supercoil",
        default=str(target / "release/supercoil"),
        metavar="PATH",
        help="the binary (default: target/release/supercoil)",
    )
    add(
        "--cache",
        type=Path,
        default=caches / "supercoil-corpus",
        metavar="FOLDER",
        help="where the corpus is kept (default: ~/.cache/supercoil-corpus)",
    )
    add(
        "--output",
        type=Path,
        default=target / "benchmark",
        metavar="FOLDER",
        help="where results are kept (default: target/benchmark)",
    )
    return parser.parse_args()


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def chosen(names: Iterable[str], patterns: str, option: str) -> list[str]:
    """The names that match; a pattern that matches none is a mistake."""
    names, wanted = list(names), patterns.split(",")
    for pattern in wanted:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise BenchmarkError(f"{option}: {pattern} is none of {', '.join(names)}")
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in wanted)]


def by_name(paths: list[Path], taken: Iterable[str] = ()) -> dict[str, Path]:
    named: dict[str, Path] = {}
    for path in paths:
        name = corpus.set_name(path)
        if not path.exists():
            raise BenchmarkError(f"{path}: no such file")
        if name in named or name in taken:
            raise BenchmarkError(f"{path}: there is another set called {name}")
        named[name] = path.resolve()
    return named


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def installed(tools: list[str], settings: Settings) -> list[str]:
    programs = {name: tool.programs(settings) for name, tool in compressors.TOOLS.items()}
    programs |= {name: tool.programs(settings) for name, tool in searchers.TOOLS.items()}
    lacking = [name for name in tools if not all(map(shutil.which, programs.get(name, [])))]
    if lacking:
        note(f"not on PATH, so not measured: {', '.join(lacking)}")
    return [name for name in tools if name not in lacking]


def measurements(
    arguments: argparse.Namespace, results: Results, settings: Settings
) -> Iterator[Packing | Search]:
    files = by_name(arguments.files, corpus.SETS)
    alignments = {"exact": by_name(arguments.exact), "heuristic": by_name(arguments.heuristic)}
    streams = dict(arguments.stream)
    if clashes := streams.keys() & {*corpus.SETS, *files}:
        raise BenchmarkError(f"--stream: there is another set called {min(clashes)}")
    every_set = [*corpus.SETS, *files, *streams, *alignments["exact"], *alignments["heuristic"]]
    sets = chosen(every_set, arguments.sets, "--sets")
    tools = installed(chosen(TOOLS, arguments.tools, "--tools"), settings)
    skipped = {
        (tool, name)
        for slow, _, where in (skip.partition(":") for skip in arguments.skip)
        for tool in chosen(compressors.TOOLS, slow, "--skip")
        for name in chosen([*corpus.SETS, *files], where, "--skip")
    }

    def to_do(name: str, candidates: Iterable[str]) -> list[str]:
        wanted = [tool for tool in candidates if tool in tools and name in sets]
        return [tool for tool in wanted if not (arguments.missing and results.has(name, tool))]

    for kind, named in alignments.items():
        for name, path in named.items():
            for tool in to_do(name, [t for t, s in searchers.TOOLS.items() if s.kind == kind]):
                source = corpus.unpacked(path, settings.scratch)
                yield searchers.measure(tool, name, source, settings)
    for name in [*files, *corpus.SETS]:
        if not (pending := to_do(name, compressors.TOOLS)):
            continue
        if name in files:
            data = Dataset(name, corpus.unpacked(files[name], settings.scratch))
        else:
            data = Dataset(name, corpus.build(name, arguments.cache))
        for tool in pending:
            if (tool, name) not in skipped:
                yield round_trip.measure(tool, data, settings)
            elif not results.has(name, tool):
                yield Packing(name, tool, settings.threads, data.size, len(data.files))
    for name, command in streams.items():
        if to_do(name, [stream.TOOL]):
            yield stream.measure(name, shlex.split(command), settings)


def measure(arguments: argparse.Namespace, results: Results, scratch: Path) -> bool:
    """Returns whether supercoil itself did all that it was asked."""
    found = shutil.which(arguments.supercoil)
    if not found:
        raise BenchmarkError(f"{arguments.supercoil} is missing: run `cargo build --release`")
    supercoil = os.path.abspath(found)
    settings = Settings(supercoil, arguments.threads, arguments.runs, arguments.timeout, scratch)
    results.begin(subprocess.check_output([supercoil, "--version"], text=True).strip())
    ours_held = True
    for row in measurements(arguments, results, settings):
        results.add(row)
        if isinstance(row, Packing):
            note(f"{row.set}: {row.tool}: {tables.describe_packing(row)}")
            held = all(step.held for step in row.steps().values())
        else:
            note(f"{row.set}: {row.tool}: {tables.describe_search(row)}")
            held = not row.failure
        ours_held &= held or not compressors.is_ours(row.tool)
    return ours_held


def main() -> int:
    arguments = parse_arguments()
    try:
        results = Results(arguments.output / "results.json")
        with tempfile.TemporaryDirectory(prefix="supercoil-benchmark-") as scratch:
            ours_held = arguments.report_only or measure(arguments, results, Path(scratch))
        (arguments.output / "tables.md").write_text(tables.report(results), encoding="utf-8")
        plot.write(results.packings, arguments.output / "plot.svg")
        if arguments.publish:
            publish.write(results, ROOT)
    except (BenchmarkError, OSError, subprocess.CalledProcessError) as error:
        note(f"benchmark: {error}")
        return 1
    except KeyboardInterrupt:
        note("interrupted; --missing carries on from here")
        return 130
    note(f"wrote {arguments.output / 'tables.md'}" if ours_held else "supercoil failed: see above")
    return 0 if ours_held else 1


if __name__ == "__main__":
    sys.exit(main())
