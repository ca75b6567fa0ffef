"""Whatever happens to the compiled code on the disk, it costs a recompilation at most."""

import ast
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from engine.core import compiled

# The smallest kernel. It prints its answer, and whether that came from the cache.
SCRIPT = """
import sys, numpy as np
{prelude}
from engine.inference.kernels.likelihood import dot
print(dot(np.arange(4.0), np.arange(4.0)), bool(dot.stats.cache_hits))
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
"""


def is_cached(cache, prelude=""):
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT.format(prelude=prelude)],
        cwd=ROOT,
        env=os.environ | {"ANNULI_CACHE": str(cache)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    answer, was_loaded = done.stdout.split()
    assert answer == "14.0"
    return was_loaded == "True"


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


def test_damage_costs_one_recompilation(tmp_path):
    assert not is_cached(tmp_path)
    for damage in (lambda content: b"", lambda content: content[:100], flipped):
        for path in filter(os.path.isfile, tmp_path.rglob("*")):
            path.write_bytes(damage(path.read_bytes()))
        assert not is_cached(tmp_path)
    assert is_cached(tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_costs_one_recompilation(tmp_path):
    assert [is_cached(tmp_path, FULL_DISK), is_cached(tmp_path), is_cached(tmp_path)] == [False, False, True]


def test_the_two_windows_programs_share_one_cache(tmp_path):
    def as_program(name):
        (program := tmp_path / name).write_text(name)
        return f"sys.frozen, sys.executable = True, {str(program)!r}"

    assert not is_cached(tmp_path, as_program("annuli.exe"))
    assert is_cached(tmp_path, as_program("annuliw.exe"))


def test_the_name_follows_constants_compilers_and_settings_but_not_the_place(tmp_path, monkeypatch):
    engine = shutil.copytree(compiled.ENGINE, tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    names = [compiled.cache_name(engine)]
    assert names == [compiled.cache_name(compiled.ENGINE)]
    with (engine / "data" / "study.py").open("a") as study:
        study.write("MISSED = -9\n")
    names.append(compiled.cache_name(engine))
    monkeypatch.setattr("importlib.metadata.version", lambda name: "99")
    names.append(compiled.cache_name(engine))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    names.append(compiled.cache_name(engine))
    assert len(set(names)) == 4


def test_every_constant_that_a_kernel_imports_is_written_out_in_a_source_that_names_the_cache():
    sources = compiled.sources(compiled.ENGINE)
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in sources}
    assignments = [node for tree in trees.values() for node in tree.body if isinstance(node, ast.Assign)]
    assigned = {name.id for node in assignments for name in ast.walk(node.targets[0]) if isinstance(name, ast.Name)}
    imported = {
        alias.name
        for path, tree in trees.items()
        for node in tree.body
        if path.parent.name == "kernels" and isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.name.isupper()
    }
    assert "MISSED" in imported
    assert imported <= assigned
