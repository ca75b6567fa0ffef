"""What may be replaced, and what a disk, another program or Windows may do meanwhile."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support import ROOT

from engine.core.errors import InputError
from engine.project import files
from engine.project.files import extended, is_reserved, read_file, safe_name, safe_stem
from engine.project.writing import InTheWay, always, clear_drafts, write_files


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old.txt").write_text("old")
    return path


@pytest.fixture
def as_windows(monkeypatch):
    monkeypatch.setattr(files, "IS_WINDOWS", True)
    monkeypatch.setattr(files, "WAITS", (0, 0, 0))


def test_without_leave_nothing_at_all_is_written(old):
    with pytest.raises(InTheWay) as refusal:
        write_files({old.with_name("new.txt"): b"new", old: b"new"})
    assert refusal.value.path == old
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], "old")


def test_a_disk_that_fills_at_the_last_file_changes_none(old, monkeypatch):
    def full_at_second(_, calls=iter([False, True])):  # noqa: B008
        if next(calls):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full_at_second)
    with pytest.raises(InputError, match=r"Nothing was changed\. Make room"):
        write_files({old: b"new", old.with_name("new.txt"): b"new"}, always)
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], "old")


def test_a_file_that_arrives_during_a_slow_write_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "study.annuli"
    monkeypatch.setattr("os.fsync", lambda _: path.write_text("synced"))
    with pytest.raises(InTheWay):
        write_files({path: b"mine"})
    assert path.read_text() == "synced"


def test_a_folder_that_has_gone_is_not_made_again(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        write_files({tmp_path / "stick" / "study.annuli": b""})


def killed_write(path):
    script = (
        "import os, pathlib, sys; from engine.project.writing import always, write_files\n"
        "os.fsync = lambda _: os._exit(9)\n"
        "write_files({pathlib.Path(sys.argv[1]): b'half'}, always)"
    )
    assert subprocess.run([sys.executable, "-c", script, path], cwd=ROOT).returncode == 9


def test_drafts_of_killed_writes_are_cleared_but_not_one_that_may_be_in_use(old):
    killed_write(old.with_name("other.txt"))
    (others,) = old.parent.glob(".*")
    killed_write(old)
    mine = old.with_name(".my.annuli-draft")
    for path in (mine, old.with_name(".0a1b2c3d.annuli-draft")):
        path.touch()
        os.utime(path, (1e9, 1e9))
    write_files({old: b"new"}, always)
    assert set(old.parent.iterdir()) == {old, others, mine}
    os.utime(others, (1e9, 1e9))
    clear_drafts([old.parent])
    assert set(old.parent.iterdir()) == {old, mine}


def held(action, times):
    """As Windows answers while another program has the file open."""
    refusals = iter(range(times))

    def call(*arguments):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return action(*arguments)

    return call


def test_a_scanner_that_holds_the_file_for_a_moment_is_waited_for(old, as_windows, monkeypatch):
    monkeypatch.setattr("os.replace", held(os.replace, 2))
    write_files({old: b"new"}, always)
    monkeypatch.setattr(Path, "read_bytes", held(Path.read_bytes, 2))
    assert read_file(old) == b"new"


def test_a_program_that_keeps_the_file_is_named_as_the_cause(old, as_windows, monkeypatch):
    monkeypatch.setattr("os.replace", held(os.replace, 99))
    with pytest.raises(InputError, match=r"another program has it open.*Nothing was changed"):
        write_files({old: b"new"}, always)
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], "old")


@pytest.mark.skipif(os.name != "nt", reason="only Windows keeps an open file from being replaced")
def test_a_file_that_is_really_held_open(old):
    with old.open() as stream:
        with pytest.raises(InputError, match="another program has it open"):
            write_files({old: b"new"}, always)
        threading.Timer(0.1, stream.close).start()
        write_files({old: b"new"}, always)
    assert old.read_text() == "new"


@pytest.mark.parametrize("name", ["nul.annuli", "Aux", "con .txt", "COM¹.csv", "CONOUT$", "a:b.csv", "what?.png"])
def test_names_that_windows_reserves_are_refused_there_and_never_made(name, tmp_path, as_windows):
    with pytest.raises(InputError, match="Windows does not allow"):
        write_files({Path(f"{tmp_path}/{name}"): b"lost"})
    assert not is_reserved(safe_name(name))
    assert not is_reserved(safe_stem(name))


def test_a_dot_in_a_name_cuts_nothing_short():
    name = "St. Lawrence turtles of the upper river v1.2"
    assert (safe_stem(name), safe_name(f"{name}.csv")) == (name, f"{name}.csv")


def test_a_path_past_260_characters_is_written_and_read(tmp_path):
    path = tmp_path.joinpath(*["Année de terrain " * 3 + "1"] * 6, "study.annuli")
    write_files({path: b"old"}, makes_folders=True)
    write_files({path: b"new"}, always)
    assert read_file(path) == b"new"


def test_long_windows_paths_take_the_extended_form():
    tail = "\\folder" * 40
    assert extended("C:\\short") == "C:\\short"
    assert extended(f"C:{tail}") == extended(f"\\\\?\\C:{tail}") == f"\\\\?\\C:{tail}"
    assert extended(f"\\\\server\\share{tail}") == f"\\\\?\\UNC\\server\\share{tail}"


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_link_stays_a_link(old):
    (link := old.with_name("link.txt")).symlink_to(old)
    write_files({link: b"new"}, always)
    assert (link.is_symlink(), old.read_text()) == (True, "new")
