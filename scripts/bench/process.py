"""Running one command and measuring it."""

import os
import shutil
import signal
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

LONG_SECONDS = 10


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


def run_once(command: list[str], output: Path, folder: Path, timeout: int) -> Cost:
    """Runs `command` in `folder`, its standard output going to `output`."""
    # A direct child would count the interpreter's memory in its peak; one of GNU time does not.
    timer = shutil.which("time")
    if timer is None:
        raise BenchmarkError("GNU time is missing: install Debian's `time`")
    usage, errors = folder / "usage.txt", folder / "errors.txt"
    timed = [timer, "-f", "%U %S %M", "-o", str(usage), *command]
    with output.open("wb") as out, errors.open("wb") as err:
        start = time.perf_counter()
        child = subprocess.Popen(
            timed,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
        )
        # Waiting with a timeout polls, which would round short times up.
        alarm = threading.Timer(timeout, os.killpg, [child.pid, signal.SIGKILL])
        alarm.start()
        try:
            code = child.wait()
            seconds = time.perf_counter() - start
        finally:
            alarm.cancel()
            if child.returncode is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()
    if code != 0:
        said = errors.read_text(errors="replace").strip().split("\n")
        last_words = next((line for line in said if "error" in line.lower()), said[-1])
        raise ToolFailure(
            f"over {timeout} s" if seconds >= timeout else f"exit {code}: {last_words[:120]}"
        )
    user, system, peak_kib = map(float, usage.read_text().split()[-3:])
    return Cost(round(seconds, 4), round(user + system, 2), round(peak_kib * 1024 / 1e6, 1))


def run(command: list[str], output: Path, folder: Path, settings: Settings) -> Cost:
    """The run of median time."""
    costs = [run_once(command, output, folder, settings.timeout)]
    while len(costs) < settings.runs and costs[0].seconds < LONG_SECONDS:
        costs.append(run_once(command, output, folder, settings.timeout))
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def expand(template: str, settings: Settings, **fields: object) -> list[str]:
    """A command's words, filled in after splitting so that paths may hold blanks."""
    fields |= {"supercoil": settings.supercoil, "threads": settings.threads}
    return [word.format(**fields) for word in template.split()]
