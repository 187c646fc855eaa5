"""Follows one recipe in a folder of its own, and proves the archive before it is kept."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from .inputs import INPUTS, generate
from .recipes import Recipe

# Every input gets this time of modification, so that the archives are reproducible.
TIME = 1_767_225_600
PRELUDE = f"""
umask 022
sc() {{ "$SUPERCOIL" "$@" --quiet --threads 1; }}
stamp() {{ find "$@" -exec touch -h -d @{TIME} {{}} +; }}
spoil() {{ printf "%$2s" | dd of="$OUT" bs=1 seek="$1" conv=notrunc status=none; }}
"""


def prepare(work: Path, recipe: Recipe, golden: Path) -> None:
    for name in INPUTS.keys() & re.findall(r"[\w.-]+", recipe.make):
        path = work / name
        path.write_bytes(generate(name))
        path.chmod(0o644)
        os.utime(path, (TIME, TIME))
    # A copy, because an increment leaves a mark beside its base.
    shutil.copytree(golden, work / "golden")


def write(recipe: Recipe, binary: Path, golden: Path, path: str) -> str:
    """Writes the archive at `path` in the folder `golden`, and returns the MD5 of its content."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        archive = work / "out.coil"

        def shell(script: str, where: Path) -> bytes:
            return subprocess.check_output(
                ["bash", "-eo", "pipefail", "-c", PRELUDE + script],
                cwd=where,
                env=os.environ | {"SUPERCOIL": str(binary), "OUT": str(archive), "LC_ALL": "C"},
            )

        prepare(work, recipe, golden)
        shell(recipe.make, work)
        expected = shell(recipe.content, work)
        found = shell(f'sc decompress -c "$OUT"{recipe.base_options}', golden)
        if recipe.keeps_order:
            is_exact = found == expected
        else:
            is_exact = sorted(found.split(b">")) == sorted(expected.split(b">"))
        if not is_exact:
            raise SystemExit(f"{path} does not give back its input")
        shutil.copyfile(archive, golden / path)
    return hashlib.md5(found).hexdigest()
