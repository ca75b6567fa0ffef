"""The .annuli file: a zip of JSON and the user's own files. Nothing in it is pickled, run or unpacked to a path."""

import io
import json
import re
import struct
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.results import Notice, Result
from engine.core.trust import NOT_CHECKED, judged
from engine.data.limits import LIMITS, within_limit
from engine.data.spec import DataSpec
from engine.project import origins
from engine.project.files import File, Inputs
from engine.project.kinds import read_analysis
from engine.project.project import Project
from engine.project.runner import Runner, fingerprint
from engine.project.writing import always, write_files
from engine.version import VERSION

FORMAT = 2
SUFFIX = ".annuli"
_INDEX = "project.json"
_UNPACKED = "bytes in an unpacked project"
# The header before each entry of a zip: its mark, checksum, packed size, and the lengths of its name and extra field.
_ENTRY_MARK = b"PK\x03\x04"
_ENTRY_HEADER = struct.Struct("<14xII4xHH")


@dataclass(frozen=True)
class Stored:
    """A project with its analyses' last results by id, and the ids of those that are out of date.

    `damage` says what a damaged file had lost.
    """

    project: Project
    results: dict[str, Result] = field(default_factory=dict)
    outdated: frozenset[str] = frozenset()
    damage: list[str] = field(default_factory=list)

    def fill(self, runner: Runner) -> None:
        for link, result in self.results.items():
            if link not in self.outdated:
                runner.results.put(fingerprint(self.project, link), result)


def packed(stored: Stored, path: Path) -> bytes:
    """The content of a project file that is to lie at `path`."""
    project, files = stored.project, stored.project.used_files()
    results = {own.id: stored.results[own.id] for own in project.analyses if own.id in stored.results}
    index = {
        "format": FORMAT,
        "version": VERSION,
        "title": project.title,
        "notes": project.notes,
        "datasets": {name: spec.written() for name, spec in project.datasets.items()},
        "analyses": [analysis.written() for analysis in project.analyses],
        "files": {name: f"files/{number}" for number, name in enumerate(files)},
        "origins": {name: origins.written(file.origin, path) for name, file in files.items()},
        "results": {
            link: {"entry": f"results/{number}.json", "outdated": link in stored.outdated}
            for number, link in enumerate(results)
        },
    }
    # In order of worth, so that a file which is cut short loses what is easiest to make again.
    entries = {_INDEX: json.dumps(index, indent=1).encode()}
    entries |= {f"files/{number}": file.content for number, file in enumerate(files.values())}
    entries |= {
        f"results/{number}.json": result.model_dump_json().encode() for number, result in enumerate(results.values())
    }
    within_limit(_UNPACKED, sum(map(len, entries.values())), path.name, "Split the project.")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return stream.getvalue()


def save(stored: Stored, path: Path) -> None:
    """Write a project over whatever is there, so only for files that are Annuli's own."""
    write_files({path: packed(stored, path)}, always)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def load(path: Path, inputs: Inputs | None = None) -> Stored:
    """As much of a project file as can be read. The caller decides what to do about any `damage`."""
    entries = _entries((inputs or Inputs()).read(path), path.name)
    try:
        index = json.loads(entries[_INDEX])
        if index["format"] > FORMAT:
            raise _newer(index, path)
        return _assembled(index, entries, path)
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        if isinstance(error, InputError) and error.code == "newer_version":
            raise
        raise InputError(
            "This project file is damaged, or is no Annuli project, and nothing can be read from it.",
            path.name,
            "Use a backup, or start again from your data file.",
            code="damaged",
        ) from None


def _newer(index: Any, path: Path) -> InputError:
    what = f"This project was saved by a newer Annuli ({index.get('version')}) than this one ({VERSION})."
    return InputError(what, path.name, "Install that version or a later one to open it.", code="newer_version")


def _version_numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".") if part.isdigit()]


def _assembled(index: Any, entries: dict[str, bytes], path: Path) -> Stored:
    project = _stored_project(index, _stored_files(index, entries, path), path)
    damage = [f'the file "{name}"' for name in index["files"] if name not in project.files]
    results = {}
    for link, about in index["results"].items():
        try:
            result = Result.model_validate_json(entries[about["entry"]])
            results[link] = result if index["format"] > 1 else _unchecked(result)
        except (KeyError, ValueError):
            damage.append(f'the result of "{project.analysis(link).name}"')
    outdated = frozenset(link for link in results if index["results"][link]["outdated"])
    return Stored(project, results, outdated, damage)


def _stored_files(index: Any, entries: dict[str, bytes], path: Path) -> dict[str, File]:
    files = {name: File.of(entries[entry]) for name, entry in index["files"].items() if entry in entries}
    # Format 1 does not say where a file came from. One of its name beside the project is likely to be it.
    places = index.get("origins", {name: {"path": name} for name in files})
    return {name: replace(file, origin=origins.read(places.get(name), path)) for name, file in files.items()}


def _stored_project(index: Any, files: dict[str, File], path: Path) -> Project:
    try:
        datasets = {name: DataSpec.read(keys) for name, keys in index["datasets"].items()}
        analyses = tuple(map(read_analysis, index["analyses"]))
    except InputError:
        if _version_numbers(index["version"]) > _version_numbers(VERSION):  # it uses a key or a kind that came later
            raise _newer(index, path) from None
        raise
    project = Project(str(index["title"]), str(index["notes"]), datasets, analyses, files)
    project.refuse_circles()
    return project


def _unchecked(result: Result) -> Result:
    """A result of format 1, marked as unchecked. That format has no trust, and its results were not checked."""
    message = "Not yet checked: an earlier version of Annuli made this result, without testing it. Run it again."
    return judged(result.but(warnings=[Notice(code=NOT_CHECKED, message=message), *result.warnings]))


def _entries(content: bytes, name: str) -> dict[str, bytes]:
    entries = {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(entry.file_size for entry in archive.infolist())
        within_limit(_UNPACKED, size, name, "Annuli saves no such file.")
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                entries[entry.filename] = stream.read(entry.file_size + 1)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, struct.error):
        return _scavenged(content)
    return entries


def _scavenged(content: bytes) -> dict[str, bytes]:
    """The entries that are still whole, found by their own headers, as the zip's directory may be what is lost."""
    entries = {}
    room = LIMITS[_UNPACKED]
    for header in re.finditer(_ENTRY_MARK, content):
        name_start = header.start() + _ENTRY_HEADER.size
        if name_start > len(content) or room <= 0:
            break
        checksum, packed_size, name_length, extra_length = _ENTRY_HEADER.unpack_from(content, header.start())
        start = name_start + name_length + extra_length
        deflated = memoryview(content)[start : start + packed_size]
        try:
            data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(deflated, room)
        except zlib.error:
            continue
        room -= len(data)
        if zlib.crc32(data) == checksum:
            name = content[name_start : name_start + name_length].decode(errors="replace")
            entries[name] = data
    return entries
