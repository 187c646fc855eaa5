import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import supercoil

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


def wrapped(header, letters, width=60):
    lines = [letters[at : at + width] for at in range(0, len(letters), width)]
    return "".join(f"{line}\n" for line in [f">{header}", *lines])


def python(code, *arguments, **options):
    """Starts another interpreter, for what could harm this one."""
    command = [sys.executable, "-c", f"import supercoil, sys\n{code}", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.fixture(scope="session")
def fasta(tmp_path_factory):
    """Related genes, then soft-masked and ambiguous letters, then a record of several pieces."""
    rng = random.Random(1)
    path = tmp_path_factory.mktemp("fasta") / "all.fa"
    shutil.copy(FIXTURES / "genes.fa", path)
    with path.open("a") as out:
        out.write(wrapped("masked with a description", "ACGTacgtNNNNnnRYKM" * 40))
        out.write(wrapped("one", "G"))
        out.write(wrapped("chr1", "".join(rng.choices("ACGT", k=50_000)) * 30, 80))
    return path


@pytest.fixture(scope="session")
def packed(fasta):
    return Path(supercoil.compress(fasta, level="fast"))


@pytest.fixture
def archive(packed):
    with supercoil.Archive(packed) as archive:
        yield archive


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
