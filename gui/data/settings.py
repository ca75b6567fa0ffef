"""The options of a data set."""

import calendar
from functools import partial
from typing import Any

from engine.core.words import capital, count, per
from engine.data.mends import mend_list
from engine.data.spec import DAYS, DataSpec
from gui.data import dialogs
from gui.data.reading import reading_form, with_sheet
from gui.data.stages import stage_editor
from gui.forms import fields
from gui.forms.entries import Entry, entries, how_many, links
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice
from gui.forms.text_dialog import text_dialog
from gui.forms.typed import read_number
from gui.widgets.basic import Action, label, row

_LEAP_YEAR = 2000  # in which every day of a season exists
_DATE_ORDERS = {None: "automatic order", "dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}
_CELLS = {None: "automatic", "seen": "0 or 1", "counts": "times seen", "states": "states", "sizes": "sizes"}
_BLANKS = {None: "automatic", "missed": "missed", "not_sampled": "not sampled"}
_MISSING = {None: "mean, and warn", "mean": "use the mean", "leave_out": "leave out"}


def data_form(form: Form) -> None:
    layout = form.watch(lambda: form.spec.layout)
    is_inp = form.watch(lambda: bool(form.view.raw and form.view.raw.is_inp))
    reading_form(form)
    if is_inp:
        links(form, {"Name the groups and covariates…": with_sheet(form, dialogs.inp_columns)})
    form.fold("Season and time", partial(_time, form, layout), lambda: _time_summary(form.spec))
    if layout in ("log", "wide"):
        form.fold("Stages by size", partial(stage_editor, form), lambda: ", ".join(form.spec.stage_names) or "none")
    form.fold("Mends and filters", partial(_mends, form, layout), lambda: how_many(mend_list(form.spec)))
    form.fold("More options", partial(_more, form, layout))


def _time(form: Form, layout: str) -> None:
    if layout == "log":
        _occasions(form)
    else:
        fields.several(form, "intervals", f"Intervals between occasions, in {_units(form)}", read_number, "all 1")
    fields.choice(form, "time_unit", "Rates are per", {unit: unit for unit in (*DAYS, form.spec.time_unit)})


def _units(form: Form) -> str:
    return f"{form.watch(lambda: form.spec.time_unit)}s"


def _time_summary(spec: DataSpec) -> str:
    if season := spec.get("season"):
        ends = [season[end].split("-") for end in ("from", "to")]
        return " to ".join(f"{int(day)} {calendar.month_abbr[int(month)]}" for month, day in ends)
    return count(len(spec.periods), "period") if spec.periods else f"rates {per(spec.time_unit)}"


def _mends(form: Form, layout: str) -> None:
    adds: dict[str, Action] = {
        "Filter rows…": with_sheet(form, dialogs.filter_rows),
        "Merge labels…": with_sheet(form, dialogs.merge_labels),
    }
    if layout == "log":
        adds["Join tags…"] = partial(dialogs.join_tags, form)
    entries(form, lambda: [Entry(words, without) for words, without in mend_list(form.spec)], adds)
    form.note("Double-click a cell to correct it, or select rows to leave them out. Your file is never changed.")


def _occasions(form: Form) -> None:
    if form.watch(lambda: bool(form.spec.trip)):
        fields.several(form, "intervals", f"Intervals between trips, in {_units(form)}", read_number, "from the dates")
    elif form.watch(lambda: bool(form.spec.periods)):
        _periods(form)
    else:
        _season(form)


def _season(form: Form) -> None:
    def changes(is_on: bool) -> dict[str, Any]:
        return {"season": {"from": "01-01", "to": "12-31"} if is_on else None}

    fields.check(form, Bound(lambda: form.spec.season, changes, form.bind("season").help), "Only captures in a season")
    if form.watch(lambda: bool(form.spec.season)):
        _day_of_year(form, "from")
        _day_of_year(form, "to")


def _periods(form: Form) -> None:
    def listed() -> list[Entry]:
        periods = form.spec.get("periods")
        return [
            Entry(f"{period['from']} to {period['to']}", {"periods": [other for other in periods if other != period]})
            for period in periods
        ]

    help = "Instead of years or months, list the occasions by their dates."
    entries(form, listed, {"Add a period…": lambda: dialogs.add_period(form)}, help)


def _day_of_year(form: Form, end: str) -> None:
    bound = form.bind("season").entry(end)
    day = Choice({number: str(number) for number in range(1, 32)}, name=f"Season {end}: day")
    month = Choice(dict(enumerate(calendar.month_name[1:], 1)), name=f"Season {end}: month")

    def follow() -> None:
        for box, part in zip((month, day), bound.get().split("-"), strict=True):
            box.show_value(int(part))

    def chosen() -> None:
        _, days = calendar.monthrange(_LEAP_YEAR, month.value)
        form.set(bound, f"{month.value}-{min(day.value, days)}", day)

    day.activated.connect(chosen)
    month.activated.connect(chosen)
    form.follow(follow)
    form.add(row(label(capital(end)), day, month))


def _more(form: Form, layout: str) -> None:
    if layout == "log":
        fields.choice(form, "date_order", "Dates have", _DATE_ORDERS)
        if not form.spec.periods:
            _periods(form)
        fields.check(form, "forward_stages", "Stages move only forward")
        fields.check(form, "sex_at_first_capture", "Sex as known at first capture")
        fields.several(form, "no_tag", "What means no tag", hint="as the cells show")
        fields.several(form, "dead_values", "What marks an animal as dead", hint="yes, 1, x, dead, removed")
    if layout == "wide":
        fields.choice(form, "cells", "The cells hold", _CELLS)
        fields.choice(form, "blanks", "NA or empty is", _BLANKS)
        fields.check(form, "pool_years", "A year's columns are one occasion")
    if layout in ("log", "wide"):
        fields.number(form, "shrink_share", "Shrinking allowed", "%")
    else:
        fields.text(form, "unknown_state", "Letter for an unknown state", "?")
    for name in form.watch(lambda: form.spec.covariates):
        fields.choice(form, form.bind("missing").entry(name), f"Without {name}", _MISSING)
    fields.number(form, "header_row", "Header in row", whole=True, hint="find it")
    fields.choice(form, "decimal", "Decimal mark", {None: "automatic", ".": "point", ",": "comma"})
    links(form, {"Encoding and separator…": partial(text_dialog, form)})
