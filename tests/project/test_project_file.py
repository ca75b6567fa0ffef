import errno
import json
import random
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest
from simulators import birds
from support import ROOT, project

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.trust import is_checked
from engine.data.limits import LIMITS
from engine.project import archive
from engine.project.outcome import run_project
from engine.project.runner import Runner, fingerprint


@pytest.fixture
def saved(tmp_path):
    outcome = run_project(project(*birds(), {"name": "fit", "kind": "cjs", "notes": "Ünïcode"}), Runner(), Progress())
    archive.save(archive.Stored(outcome.project, outcome.results), path := tmp_path / "study.annuli")
    return path


def rewrite(path, index=None, **more):
    with zipfile.ZipFile(path) as old:
        entries = {name: old.read(name) for name in old.namelist()}
    entries["project.json"] = json.dumps(json.loads(entries["project.json"]) | (index or {}))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in (entries | more).items():
            new.writestr(name, content)


def test_results_show_without_refitting(saved):
    stored, runner = archive.load(saved), Runner()
    stored.fill(runner)
    assert runner.known(fingerprint(stored.project, "a1"), stored.project.analyses[0]).values["k"] == 2


def test_results_of_format_1_open_as_not_yet_checked_and_stay_so_when_saved(tmp_path):
    archive.save(archive.load(Path(__file__).parent / "format-1.annuli"), tmp_path / "again.annuli")
    for result in archive.load(tmp_path / "again.annuli").results.values():
        assert (result.trust, is_checked(result)) == ("caution", False)
        assert "sound" not in {row["trust"] for row in result.estimates}


@pytest.mark.parametrize("format", range(1, archive.FORMAT + 1))
def test_a_project_of_every_format_opens_whole_and_runs_to_the_same_numbers(format):
    stored = archive.load(Path(__file__).parent / f"format-{format}.annuli")
    assert not stored.damage
    assert len(stored.results) == len(stored.project.analyses) == {1: 7, 2: 8}[format]
    assert stored.project.dataset("data").leave_out == (5,)
    for link, result in run_project(stored.project, Runner(), Progress()).results.items():
        now, then = ([own.estimates[0][key] for key in ("estimate", "se")] for own in (result, stored.results[link]))
        assert now == pytest.approx(then, rel=0.02)


def test_a_save_that_is_killed_at_any_moment_leaves_a_whole_file(saved):
    script = (
        "import os, sys, pathlib; from engine.project import archive\n"
        "path = pathlib.Path(sys.argv[1]); stored = archive.load(path)\n"
        "big, name = stored.project.with_file('big.csv', os.urandom(1_500_000))\n"
        "big = big.with_dataset('big', big.dataset('data').changed(file=name))\n"
        "print(flush=True)\n"
        "while True: archive.save(archive.Stored(big, stored.results), path)"
    )
    rng = random.Random(1)
    for _ in range(5):
        with subprocess.Popen([sys.executable, "-c", script, saved], cwd=ROOT, stdout=subprocess.PIPE) as saving:
            assert saving.stdout.readline()
            time.sleep(rng.uniform(0, 0.25))
            saving.kill()
        stored = archive.load(saved)
        assert not stored.damage
        assert stored.results["a1"].values["k"] == 2


@pytest.mark.parametrize(("call", "code"), [("os.fsync", errno.ENOSPC), ("os.replace", errno.EROFS)])
def test_a_full_or_read_only_disk_leaves_the_old_file(saved, monkeypatch, call, code):
    def fail(*_):
        raise OSError(code, "No luck")

    before, stored = saved.read_bytes(), archive.load(saved)
    monkeypatch.setattr(call, fail)
    with pytest.raises(InputError, match="could not be written"):
        archive.save(archive.Stored(stored.project.without("a1")), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_file_that_is_cut_short_gives_what_is_left(saved):
    whole = archive.load(saved)
    saved.write_bytes(saved.read_bytes()[:-600])
    stored = archive.load(saved)
    assert (stored.project, stored.damage) == (whole.project, ['the result of "fit"'])


def test_any_damage_is_named_or_harmless(saved):
    content, whole, rng = saved.read_bytes(), archive.load(saved), random.Random(2)
    for _ in range(150):
        at = rng.randrange(len(content))
        saved.write_bytes(content[:at] + bytes([content[at] ^ rng.randrange(1, 256)]) + content[at + 1 :])
        try:
            stored = archive.load(saved)
        except InputError as error:
            assert error.code in ("damaged", "too_large")
        else:
            assert stored.damage or stored == whole


@pytest.mark.parametrize(
    "index",
    [{"format": archive.FORMAT + 1, "version": "9.0"}, {"version": "9.0", "analyses": [{"kind": "of the future"}]}],
)
def test_a_newer_file_is_refused_as_such(saved, index):
    rewrite(saved, index)
    with pytest.raises(InputError, match=r"newer Annuli \(9.0\)"):
        archive.load(saved)


def test_paths_inside_the_zip_are_ignored_and_its_size_is_limited(saved, monkeypatch):
    rewrite(saved, **{"../escaped.txt": "0" * 200_000})
    assert not archive.load(saved).damage
    assert not list(saved.parent.parent.glob("escaped.txt"))
    monkeypatch.setitem(LIMITS, "bytes in an unpacked project", 100_000)
    with pytest.raises(InputError, match="over the limit"):
        archive.load(saved)
