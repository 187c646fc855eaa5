"""Running one command and measuring it."""

import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

LONG_SECONDS = 1
"""A command that takes this long is timed only once."""
NOWHERE = Path(os.devnull)


class BenchmarkError(Exception):
    """The benchmark cannot go on."""


class ToolFailure(Exception):
    """A measured command failed or ran out of time."""


@dataclass(frozen=True)
class Settings:
    supercoil: str
    threads: int
    runs: int
    timeout: int
    scratch: Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


class Timed:
    """A command that runs under GNU time for as long as a `with` block lasts."""

    cost: Cost
    """Set once the block has ended. A command that failed raises `ToolFailure` there."""

    def __init__(
        self,
        command: list[str],
        folder: Path,
        timeout: int,
        stdin: IO[bytes] | int = subprocess.DEVNULL,
        stdout: IO[bytes] | int = subprocess.PIPE,
    ) -> None:
        # A direct child would count the interpreter's memory in its peak; one of GNU time does not.
        timer = shutil.which("time")
        if timer is None:
            raise BenchmarkError("GNU time is missing: install Debian's `time`")
        self.usage, self.errors, self.timeout = folder / "usage.txt", folder / "errors.txt", timeout
        with self.errors.open("wb") as errors:
            self.start = time.perf_counter()
            self.child = subprocess.Popen(
                [timer, "-f", "%U %S %M", "-o", str(self.usage), *command],
                bufsize=0,
                cwd=folder,
                stdin=stdin,
                stdout=stdout,
                stderr=errors,
                start_new_session=True,
            )
        # Waiting with a timeout polls, which would round short times up.
        self.alarm = threading.Timer(timeout, os.killpg, [self.child.pid, signal.SIGKILL])
        self.alarm.start()

    def __enter__(self) -> "Timed":
        return self

    def __exit__(self, raised: object, *_: object) -> None:
        try:
            if raised is None:
                self.child.wait()
            seconds = time.perf_counter() - self.start
        finally:
            self.alarm.cancel()
            if self.child.returncode is None:
                os.killpg(self.child.pid, signal.SIGKILL)
                self.child.wait()
        if raised is not None:
            return
        if self.child.returncode != 0:
            raise ToolFailure(f"over {self.timeout} s" if seconds >= self.timeout else self.cause())
        user, system, peak_kib = map(float, self.usage.read_text().split()[-3:])
        peak_mb = round(peak_kib * 1024 / 1e6, 1)
        self.cost = Cost(round(seconds, 4), round(user + system, 2), peak_mb)

    def cause(self) -> str:
        said = self.errors.read_text(errors="replace").strip().splitlines() or [""]
        last_words = next((line for line in said if "error" in line.lower()), said[-1])
        return f"exit {self.child.returncode}: {last_words[:120]}"


@contextmanager
def output_of(command: list[str]) -> Iterator[IO[bytes]]:
    """A pipe from a command that is not measured."""
    with subprocess.Popen(command, bufsize=0, stdout=subprocess.PIPE) as child:
        assert child.stdout
        yield child.stdout
    if child.returncode not in (0, -signal.SIGPIPE):
        raise BenchmarkError(f"`{command[0]}` ended with status {child.returncode}")


def run_once(
    command: list[str],
    output: Path,
    folder: Path,
    timeout: int,
    stdin: IO[bytes] | int = subprocess.DEVNULL,
) -> Cost:
    """Runs `command` in `folder`, its standard output going to `output`."""
    with output.open("wb") as out, Timed(command, folder, timeout, stdin, out) as timed:
        pass
    return timed.cost


def median(attempt: Callable[[], Cost], settings: Settings) -> Cost:
    """The cost of the attempt of median time."""
    costs = [attempt()]
    while len(costs) < settings.runs and costs[0].seconds < LONG_SECONDS:
        costs.append(attempt())
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def run(command: list[str], folder: Path, settings: Settings) -> Cost:
    """The median cost of a command whose standard output is thrown away."""
    return median(lambda: run_once(command, NOWHERE, folder, settings.timeout), settings)


def expand(template: str, settings: Settings, **fields: object) -> list[str]:
    """A command's words, filled in after splitting so that paths may hold blanks."""
    fields |= {"supercoil": settings.supercoil, "threads": settings.threads}
    return [word.format(**fields) for word in template.split()]
