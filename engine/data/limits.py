"""How much Annuli takes. Past a limit it refuses at once, instead of running out of memory later."""

from engine.core.errors import InputError

LIMITS = {
    "bytes in a file": 500_000_000,
    "bytes in an unpacked workbook": 1_000_000_000,
    "bytes in an unpacked project": 1_500_000_000,
    "bytes in a recipe": 20_000_000,
    "rows": 5_000_000,
    "columns": 1_000,
    "cells": 60_000_000,
    "occasions": 400,
    "animal-occasions": 200_000_000,
    "states": 20,
    "parameters": 1_000,
    "entries in a design matrix": 40_000_000,
    "combinations of group, occasion and state": 2_000_000,
    "tips in a file of trees": 2_000_000,
    "draws of rates": 100_000_000,
    "cells in all draws of a matrix": 400_000_000,
    "steps of a projection": 5_000_000_000,
}
SPLIT = "Split the file, or keep only what the study needs."


def within_limit(what: str, number: int, where: str, advice: str) -> None:
    if number > LIMITS[what]:
        raise InputError(f"{number:,} {what} are over the limit of {LIMITS[what]:,}.", where, advice, code="too_large")


def within_table_limits(rows: int, columns: int, where: str) -> None:
    within_limit("rows", rows, where, SPLIT)
    within_limit("columns", columns, where, SPLIT)
    within_limit("cells", rows * columns, where, SPLIT)
