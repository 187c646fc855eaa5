#!/usr/bin/env python3
"""Measures supercoil beside other compressors and parsimony programs.

Builds a corpus from Debian's data packages, runs every tool that is on PATH, checks each round
trip, and writes results.json, TSV files, tables.md and plot.svg. Results are kept: a later run
replaces only what it measures. Needs GNU time, and for the corpus apt-get, dpkg-deb and blastdbcmd.
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from bench import compressors, corpus, plot, searchers, tables
from bench.process import BenchmarkError, Settings
from bench.results import Results

EXAMPLES = """examples:
  scripts/benchmark.py more.fa.xz --exact small/*.fa --heuristic large/*.fa
  scripts/benchmark.py --tools 'supercoil*' --sets gold16s,hairpin"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    target = Path(__file__).resolve().parent.parent / "target"
    tools = ", ".join([*compressors.TOOLS, *searchers.TOOLS])
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        help="further FASTA files to compress; may be .gz, .bz2 or .xz",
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
    add("--tools", default="*", metavar="PATTERN,...", help=f"measure only these of: {tools}")
    add(
        "--sets",
        default="*",
        metavar="PATTERN,...",
        help=f"measure only these of the files and of: {', '.join(corpus.SETS)}",
    )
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
        help="take the median of this many runs of a command that lasts under 10 s (default: 3)",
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
        if not path.is_file():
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
    lacking = [name for name in tools if not all(map(shutil.which, programs[name]))]
    if lacking:
        note(f"not on PATH, so not measured: {', '.join(lacking)}")
    return [name for name in tools if name not in lacking]


def measure(arguments: argparse.Namespace, results: Results, scratch: Path) -> bool:
    """Returns whether supercoil itself did all that it was asked."""
    supercoil = shutil.which(arguments.supercoil) or arguments.supercoil
    settings = Settings(
        os.path.abspath(supercoil), arguments.threads, arguments.runs, arguments.timeout, scratch
    )
    files = by_name(arguments.files, corpus.SETS)
    alignments = {"exact": by_name(arguments.exact), "heuristic": by_name(arguments.heuristic)}
    every_set = [*corpus.SETS, *files, *alignments["exact"], *alignments["heuristic"]]
    sets = chosen(every_set, arguments.sets, "--sets")
    tools = chosen([*compressors.TOOLS, *searchers.TOOLS], arguments.tools, "--tools")
    if not shutil.which(supercoil):
        raise BenchmarkError(f"{supercoil} is missing: run `cargo build --release`")
    tools = installed(tools, settings)
    ours_held = True

    def to_do(name: str, candidates: Iterable[str]) -> list[str]:
        wanted = [tool for tool in candidates if tool in tools and name in sets]
        return [tool for tool in wanted if not (arguments.missing and results.has(name, tool))]

    for name in [*corpus.SETS, *files]:
        if pending := to_do(name, compressors.TOOLS):
            source = (
                corpus.unpacked(files[name], scratch)
                if name in files
                else corpus.build(name, arguments.cache)
            )
            for tool in pending:
                packing = compressors.measure(tool, name, source, settings)
                note(f"{name}: {tool}: {tables.describe_packing(packing)}")
                results.add(packing)
                ours_held &= packing.restored or not tool.startswith("supercoil")
    for kind, named in alignments.items():
        for name, path in named.items():
            for tool in to_do(name, [t for t, s in searchers.TOOLS.items() if s.kind == kind]):
                search = searchers.measure(tool, name, corpus.unpacked(path, scratch), settings)
                note(f"{name}: {tool}: {tables.describe_search(search)}")
                results.add(search)
                ours_held &= not (search.failure and tool.startswith("supercoil"))
    return ours_held


def main() -> int:
    arguments = parse_arguments()
    try:
        results = Results(arguments.output / "results.json")
        with tempfile.TemporaryDirectory(prefix="supercoil-benchmark-") as scratch:
            ours_held = arguments.report_only or measure(arguments, results, Path(scratch))
        tables.write(results, arguments.output)
        plot.write(results.packings, arguments.output / "plot.svg")
    except (BenchmarkError, OSError) as error:
        note(f"benchmark: {error}")
        return 1
    except KeyboardInterrupt:
        note("interrupted; --missing carries on from here")
        return 130
    note(f"wrote {arguments.output / 'tables.md'}" if ours_held else "supercoil failed: see above")
    return 0 if ours_held else 1


if __name__ == "__main__":
    sys.exit(main())
