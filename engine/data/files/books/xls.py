"""Error cells, stray cells and the date system of an .xls workbook, whose records lie in a compound file."""

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from engine.data.files.books.survey import Place, Survey

_BEGIN, _END, _SHEET, _DATE_SYSTEM = 0x809, 0x0A, 0x85, 0x22
_FORMULA, _TRUTH_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _TRUTH_OR_ERROR, _NUMBERS, 0x203, 0x204, 0x27E, 0xD6, 0xFD}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def survey_sheets(content: bytes) -> tuple[list[Survey], bool]:
    """A survey of each sheet in order, and whether dates count from 1904."""
    stream = _workbook_stream(content)
    general = list(_records(stream, 0))
    starts = [int.from_bytes(data[:4], "little") for kind, data in general if kind == _SHEET]
    return [_survey(stream, start) for start in starts], (_DATE_SYSTEM, b"\x01\x00") in general


def _survey(stream: bytes, start: int) -> Survey:
    survey = Survey()
    places: list[Place] = []
    for kind, data in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", data)
        last = int.from_bytes(data[-2:], "little") if kind == _NUMBERS else column
        places += [(row, across) for across in range(column, last + 1)]
        if kind == _TRUTH_OR_ERROR and data[7]:
            survey.errors[row, column] = _ERRORS.get(data[6], "#VALUE!")
        elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":  # its result is an error
            survey.errors[row, column] = _ERRORS.get(data[8], "#VALUE!")
    survey.measure(places)
    return survey


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins here, without those of the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << content[30]
    sectors = content[size:]
    directory_start, small_table_start, more_start = (_numbers(content[at : at + 4])[0] for at in (48, 60, 68))
    # The table of sectors is itself in sectors. The header lists the first 109, and a chain lists the rest.
    table_sectors = _numbers(content[76:512])
    for _ in range(_numbers(content[72:76])[0]):
        *more, more_start = _numbers(sectors[more_start * size : (more_start + 1) * size])
        table_sectors += more
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in table_sectors if at >= 0))
    directory = _chain(sectors, size, table, directory_start)
    entries = [directory[at : at + _ENTRY] for at in range(0, len(directory), _ENTRY)]
    by_name = {entry[:64].decode("utf-16-le", "replace").partition("\x00")[0].lower(): entry for entry in entries[::-1]}
    start, length = _numbers((by_name.get("workbook") or by_name["book"])[116:124])
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, table, start)[:length]
    small_sectors = _chain(sectors, size, table, _numbers(entries[0][116:120])[0])
    small_table = _numbers(_chain(sectors, size, table, small_table_start))
    return _chain(small_sectors, _SMALL_SECTOR, small_table, start)[:length]


def _numbers(data: bytes) -> list[int]:
    return np.frombuffer(data, "<i4", len(data) // 4).tolist()


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    parts: list[bytes] = []
    while 0 <= at < len(table) and len(parts) <= len(table):  # a damaged chain may loop
        parts.append(sectors[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(parts)
