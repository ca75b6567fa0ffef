"""The window replaces no file without asking, and drops no write."""

import errno
import os
import threading

import pytest

from engine.examples import simulated
from engine.project import archive
from engine.project.recipe import read_recipe

# A menu item, the kind of file to choose, the ending that follows, and how such a file starts.
WRITES = [
    ("Save as", None, ".annuli", b"PK"),
    ("Report of the project", "Web", ".html", b"<!doctype"),
    ("Report of this analysis", "PDF", ".pdf", b"%PDF"),
    ("Workbook", None, ".xlsx", b"PK"),
    ("Recipe", None, ".toml", b"[data]"),
    ("Capture histories", "MARK", ".inp", b"/*"),
    ("Capture histories", "CSV", ".csv", b"\xef\xbb\xbftag,ch"),
    ("Save a blank", None, ".xlsx", b"PK"),
    ("a table", "Workbook", ".xlsx", b"PK"),
    ("a figure", "SVG", ".svg", b"<?xml"),
]


def begin(user, item):
    if item == "a table":
        user.click("Save…", within=user.table("Apparent survival"))
    elif item == "a figure":
        user.click("Save…", within=user.plot())
        user.click("Save…")
    else:
        user.menu(item)


def test_a_dotted_name_gets_its_ending_and_replaces_only_when_confirmed(with_fit):
    user = with_fit
    user.click("Apparent survival: year")
    for item, kind, ending, start in WRITES:
        path = user.write(f"study v1.2{ending}", "mine")
        begin(user, item)
        user.name_file("study v1.2", kind)
        assert f"already a “{path.name}”" in user.words
        user.click("Cancel")
        assert path.read_text() == "mine"
        begin(user, item)
        user.name_file("study v1.2", kind)
        user.click("Replace it")
        assert path.read_bytes().startswith(start), item


def test_a_folder_may_have_a_dot_and_never_replaces_a_file(with_fit):
    user = with_fit
    user.write("results", "mine")
    user.menu("Folder")
    user.name_file("results")
    user.click("Choose another name")
    user.name_file("results v1.2")
    assert (user.folder / "results").read_text() == "mine"
    assert (user.folder / "results v1.2" / "report.html").exists()


def test_an_export_over_the_data_says_what_it_would_replace(with_data):
    with_data.menu("Capture histories")
    with_data.name_file("birds", "CSV")
    assert "data came from" in with_data.words


def test_a_recipe_exported_again_leaves_the_season_that_was_added_to_its_data(with_fit):
    user = with_fit
    user.menu("Recipe")
    user.name_file("r")
    longer = user.write("r data/birds.csv", simulated.birds() + "B1,2019,F,60\n").read_bytes()
    user.menu("Recipe")
    user.name_file("r")
    user.click("Replace it")
    assert (user.folder / "r data" / "birds.csv").read_bytes() == longer
    assert read_recipe(user.folder / "r.toml").used_files() == user.session.project.used_files()


def test_a_project_that_another_window_changed_is_not_saved_over_unasked(with_fit, launch):
    user, path = with_fit, with_fit.folder / "study.annuli"
    user.menu("Save as")
    user.name_file("study")
    other = launch()
    other.click("study.annuli")
    other.go_to("Survival")
    other.menu("Duplicate")
    other.window.documents.save()
    other.wait()
    theirs = path.read_bytes()
    user.click("Apparent survival: sex")
    user.window.close()
    user.click("Save")
    assert "has changed on the disk" in user.words
    user.click("Choose another name")
    user.name_file("mine")
    user.until(lambda: not user.window.isVisible())
    assert path.read_bytes() == theirs
    assert archive.load(user.folder / "mine.annuli").project == user.session.project


def test_a_project_that_was_only_touched_or_is_saved_twice_at_once_raises_no_question(with_fit):
    user = with_fit
    user.menu("Save as")
    user.name_file("study")
    os.utime(user.session.path, (1e9, 1e9))
    for _ in range(2):
        user.window.duplicate()
        user.window.documents.save()
    user.wait()
    assert user.dialog is None
    assert archive.load(user.session.path).project == user.session.project


class SlowDisk:
    def __init__(self):
        self.is_reached, self.is_free, self.is_full = threading.Event(), threading.Event(), False

    def fsync(self, _):
        self.is_reached.set()
        self.is_free.wait(120)
        if self.is_full:
            raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def quitting(with_fit, monkeypatch):
    """A user who has saved, begun an export, and quit while it is being written."""
    user, disk = with_fit, SlowDisk()
    user.menu("Save as")
    user.name_file("study")
    monkeypatch.setattr("os.fsync", disk.fsync)
    user.menu("Workbook")
    user.name_file("tables", wait=False)
    user.until(disk.is_reached.is_set)
    assert not user.window.close()
    assert "will close when" in user.window.status.currentMessage()
    yield user, disk
    disk.is_free.set()


def test_quitting_finishes_an_export(quitting):
    user, disk = quitting
    disk.is_free.set()
    user.until(lambda: not user.window.isVisible())
    assert (user.folder / "tables.xlsx").exists()


def test_quitting_stops_to_say_that_an_export_failed(quitting):
    user, disk = quitting
    disk.is_full = True
    disk.is_free.set()
    user.wait()
    assert "No space" in user.words
    user.click("OK")
    assert user.window.isVisible()


def test_a_cancelled_export_leaves_nothing(quitting):
    user, disk = quitting
    user.click("Cancel")
    disk.is_free.set()
    user.until(lambda: not list(user.folder.glob(".*")))
    assert not (user.folder / "tables.xlsx").exists()
    assert user.window.isVisible()
