"""Threads, forks, signals, damage, and the command."""

import contextlib
import errno
import io
import multiprocessing
import os
import random
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import supercoil
from conftest import FIXTURES, python

COMMAND = [sys.executable, "-m", "supercoil"]
NOISE = "{str(n): random.choices('ACGT', k=300) for n in range(40)}"
inherited = None


def sample(archive, seed):
    rng = random.Random(seed)
    parts = [archive.fetch(id, 3, 99) for id in rng.choices(archive.references, k=40)]
    return parts, archive["chr1"].sequence, sum(len(record) for record in archive)


def sample_inherited(seed):
    return sample(inherited, seed)


def test_threads_share_an_archive(archive, packed):
    with ThreadPoolExecutor(4) as pool:
        shared = supercoil.Archive(packed, cache=0)
        answers = list(pool.map(sample, [shared] * 4, range(4)))
    assert answers == [sample(archive, seed) for seed in range(4)]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("by_path", [True, False])
@pytest.mark.parametrize("is_busy", [True, False])
def test_forked_workers_inherit_an_archive(archive, packed, by_path, is_busy):
    global inherited
    expected, stop = [sample(archive, seed) for seed in range(4)], threading.Event()

    def keep_busy():
        while is_busy and not stop.is_set():
            sample(inherited, 9)

    with packed.open("rb") as file, ThreadPoolExecutor(1) as thread:
        inherited = supercoil.Archive(packed if by_path else file)
        assert inherited.fetch("one") == "G"
        busy = thread.submit(keep_busy)
        try:
            with multiprocessing.get_context("fork").Pool(2) as pool:
                assert pool.map_async(sample_inherited, range(4)).get(120) == expected
        finally:
            stop.set()
        busy.result()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_forked_child_repeats_its_parents_calls(threads):
    # A child has no workers in a pool that outlived a call, and would wait for them for ever.
    code = f"""
import os, random, shutil, signal
random.seed(1)
taxa = {{str(n): random.choices("ACGT", k=60) for n in range(9)}}
def calls(folder, **options):
    os.mkdir(folder)
    os.chdir(folder)
    for name in "abc":
        shutil.copy(sys.argv[1], name)
    supercoil.compress(["a", "b"], "x.coil", **options)
    supercoil.add("x.coil", "c", **options)
    supercoil.remove("x.coil", "a", **options)
    supercoil.decompress("x.coil", **options)
    supercoil.parsimony(taxa, exact=True, **options)
    supercoil.parsimony(taxa, exact=False, **options)
calls("parent", threads={threads})
if child := os.fork():
    print(os.waitpid(child, 0)[1])
else:
    signal.alarm(30)
    calls("child", threads={threads})
    os._exit(0)
"""
    assert python(code, FIXTURES / "genes.fa").communicate(timeout=120)[0] == "0\n"


def test_a_fork_while_another_thread_writes_does_not_hang():
    code = """
import os, signal, threading
def write(name):
    supercoil.compress(b">a\\nACGT\\n", name, overwrite=True, level="fast", threads=1)
def keep_writing():
    while True:
        write("busy.coil")
threading.Thread(target=keep_writing, daemon=True).start()
statuses = set()
for _ in range(50):
    if not os.fork():
        signal.alarm(30)
        write("child.coil")
        os._exit(0)
    statuses.add(os.wait()[1])
print(statuses, flush=True)
os._exit(0)
"""
    assert python(code).communicate(timeout=120)[0] == "{0}\n"


def test_a_long_call_lets_other_threads_run():
    rng = random.Random(1)
    noise = {str(taxon): rng.choices("ACGT", k=300) for taxon in range(40)}
    with ThreadPoolExecutor(1) as pool:
        search, turns = pool.submit(supercoil.parsimony, noise, exact=True, time_limit=1), 0
        while not search.done():
            time.sleep(0.01)
            turns += 1
    assert turns > 10 and not search.result().optimal


@pytest.mark.parametrize(
    "call",
    [
        f"supercoil.parsimony({NOISE}, exact=True)",
        "supercoil.compress(Endless(), 'a.coil', memory=1)",
        "supercoil.open(os.fdopen(os.pipe()[0], 'rb', 0)).read()",
    ],
)
def test_ctrl_c_ends_a_call_and_leaves_no_file(call):
    code = f"""
import os, random, signal, threading, time
class Endless:
    def read(self, size):
        time.sleep(0.01)
        return b">a\\nACGT\\n"[:size]
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    {call}
except KeyboardInterrupt:
    print(supercoil.consensus("(a,b,c);"), os.listdir())
"""
    child = python(code)
    try:
        assert (*child.communicate(timeout=60), child.returncode) == ("(a,b,c); []\n", "", 0)
    finally:
        child.kill()


def test_damage_is_an_error_and_never_a_wrong_answer():
    text, packed = (FIXTURES / "genes.fa").read_bytes(), io.BytesIO()
    supercoil.compress(text, packed, recovery=0)
    good, rng, errors = packed.getvalue(), random.Random(4), 0
    letters = supercoil.Archive(packed).fetch("gene7")
    for _ in range(25):
        at = rng.randrange(len(good))
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 16]) + good[at + 1 :]):
            with contextlib.suppress(supercoil.Error):
                assert supercoil.Archive(io.BytesIO(bad)).fetch("gene7") == letters
            try:
                assert supercoil.open(io.BytesIO(bad)).read() == text
            except supercoil.Error:
                errors += 1
    assert errors >= 45


def test_a_failed_read_does_not_become_an_end_of_file(packed):
    file = supercoil.open(io.BytesIO(packed.read_bytes()[:-1000]))
    for _ in range(2):
        with pytest.raises(supercoil.Error):
            file.read()


def test_errors_of_the_system_keep_their_cause():
    class Full:
        def write(self, data):
            raise OSError(errno.ENOSPC, "full")

    class Broken:
        def read(self, size):
            raise RuntimeError("no luck")

    with pytest.raises(FileNotFoundError, match="nope.coil") as caught:
        supercoil.Archive("nope.coil")
    assert caught.value.errno == errno.ENOENT
    with pytest.raises(OSError) as caught:
        supercoil.compress(b">a\nAC\n", Full())
    assert caught.value.errno == errno.ENOSPC
    with pytest.raises(OSError, match="no luck"):
        supercoil.compress(Broken(), "a.coil")
    with pytest.raises(supercoil.Error, match="genes.fa"):
        supercoil.Archive(FIXTURES / "genes.fa")
    assert os.listdir() == []


class Failing(io.BytesIO):
    """Raises `error` once that is set."""

    error = None

    def read(self, size):
        if self.error:
            raise self.error
        return super().read(size)

    def write(self, data):
        raise self.error


@pytest.mark.parametrize("kind", [RuntimeError, StopIteration, KeyboardInterrupt])
def test_the_exception_of_a_file_object_is_not_lost(packed, kind):
    file = Failing(packed.read_bytes())
    archive = supercoil.Archive(file, cache=0)
    assert [archive.fetch("one") for _ in range(3)] == ["G"] * 3
    for call in (
        lambda: archive.fetch("chr1", 5, 9),
        lambda: list(archive),
        lambda: supercoil.Archive(file),
        lambda: supercoil.open(file).read(),
        lambda: supercoil.compress(file, "a.coil"),
        lambda: supercoil.compress(b">a\nAC\n", file),
    ):
        file.error = kind()
        with pytest.raises((OSError, KeyboardInterrupt)) as caught:
            call()
        found = caught.value if kind is KeyboardInterrupt else caught.value.__cause__
        assert found is file.error


def test_lookups_agree_before_and_after_a_thread_joins_a_pool_for_good(archive):
    with ThreadPoolExecutor(1) as thread:
        answers = thread.submit(lambda: {archive.fetch("masked", 2, 6) for _ in range(6000)})
    assert answers.result() == {"GTac"}


def test_the_command():
    def run(*arguments, input=b""):
        return subprocess.run([*COMMAND, *arguments], input=input, capture_output=True, check=False)

    assert run("-d", input=run(input=b">a\nAC").stdout).stdout == b">a\nAC"
    assert run("--version").stdout.decode() == f"supercoil {supercoil.__version__}\n"
    assert (run("verify", "nope").returncode, run("--nope").returncode) == (1, 2)


def test_the_command_dies_of_ctrl_c_without_a_traceback():
    command = subprocess.Popen(
        [*COMMAND, "compress", "-", "-o", "a.coil"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # This is more than a pipe holds, so the command has started once it is written.
    command.stdin.write(b">a\nACGT\n" * 100_000)
    command.send_signal(signal.SIGINT)
    assert (command.wait(60), command.stderr.read(), os.listdir()) == (-signal.SIGINT, b"", [])


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_manual_run(page):
    Path("fixtures").symlink_to(FIXTURES)
    blocks = re.findall("```python\n(.*?)```", (FIXTURES.parent / page).read_text(), re.DOTALL)
    assert blocks
    child = python("\n".join(blocks))
    assert (child.communicate(timeout=120)[1], child.returncode) == ("", 0)
