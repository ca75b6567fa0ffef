"""The forms of comparison across species."""

from functools import partial
from pathlib import Path
from typing import Any

from engine.comparative.spec import COLUMNS, NAME_COLUMNS, NEEDED_COLUMNS, TRAIT_WORDS, NamesToPair
from engine.comparative.table.columns import guess_columns
from engine.core.results import Offer
from engine.core.words import capital, fold
from engine.data.columns.numbers import is_numeric
from engine.data.sheet import Sheet
from engine.project.files import Inputs
from gui.forms import fields
from gui.forms.animals import condition_field
from gui.forms.conditions import Subject
from gui.forms.entries import Entry, entries, how_many, links
from gui.forms.form import Bound, Form
from gui.forms.juvenile import CENSUS
from gui.forms.text_dialog import text_dialog
from gui.project.file_dialogs import TABLES, TREES, choose_file
from gui.widgets.basic import button, label

_MATURITY_UNITS = {None: "automatic", "years": "years", "months": "months", "weeks": "weeks", "days": "days"}
_SURVIVAL_UNITS = {None: "automatic", "share": "shares", "percent": "percent"}
_BRANCHES = {None: "automatic", "given": "as given", "unit": "all 1", "grafen": "Grafen's"}
_MOST_TIPS_LISTED = 300
_MOST_LEVELS_LISTED = 200
_MOST_LEVELS_OF_A_TRAIT = 12
# The keys that would misread another file.
_OF_ONE_FILE = (
    "leave_out",
    "corrections",
    "sheet",
    "sheets",
    "missing_codes",
    "no_codes",
    "maturity_unit",
    "survival_unit",
)


def add_file(form: Form, key: str, path: Path) -> None:
    """Give an analysis a table, or one more tree."""
    inputs = Inputs()
    project, name = form.session.project.with_file(path.name, inputs.read(path))
    project = form.sources.traced(project, inputs)
    changes: dict[str, Any]
    if key == "tree":
        changes = {"tree": list(dict.fromkeys([*form.spec.tree, name]))}
    else:
        changes = {"file": name} | {stale: None for stale in _OF_ONE_FILE if stale in form.spec.recipe_keys()}
    form.session.apply(project.with_changed(form.key, changes), f"choice of {path.name}")


def _table(form: Form, spec: Any) -> Sheet | None:
    return form.session.table(spec.file, spec) if spec and spec.file else None


def _file_fold(form: Form, sheet: Sheet | None) -> None:
    form.fold("The file", partial(_file, form, sheet), lambda: form.spec.file)


def _file(form: Form, sheet: Sheet | None) -> None:
    replace = partial(choose_file, form, "Open a table of traits", TABLES, partial(add_file, form, "file"))
    links(form, {"Replace…": replace, "Encoding and separator…": partial(text_dialog, form)})
    if sheet and len(sheet.sheets) > 1:
        bound = Bound(lambda: sheet.sheet, lambda name: {"sheet": name, "sheets": None})
        fields.choice(form, bound, "Sheet", {name: name for name in sheet.sheets})
    fields.choice(form, "decimal", "Decimal mark", {None: "automatic", ".": "point", ",": "comma"})
    fields.several(form, "leave_out", "Rows to leave out", fields.whole_number)
    fields.several(form, "missing_codes", "Codes for a missing value", hint="-999 and the like are found")
    names = sheet.names if sheet else []
    fields.ticks(form, "no_codes", "Columns without such codes", {name: name for name in names})


def _levels(sheet: Sheet | None, name: str | None) -> dict[str, str]:
    """The values of a column as options, with one spelling of each."""
    found = sheet.only(name) if sheet and name else None
    if not found:
        return {}
    spellings = {fold(text): text for text in sorted(found.texts[:_MOST_LEVELS_LISTED]) if text}
    return {text: text for text in spellings.values()}


def life_history(form: Form) -> None:
    sheet = form.watch(lambda: _table(form, form.spec))
    names = {name: name for name in sheet.names} if sheet else {}
    columns = form.watch(lambda: guess_columns(list(names), form.spec.columns))
    others = {name: name for name in names if name not in columns.values()}
    fields.ticks(form, "squamates", "Test size and mode within", _levels(sheet, columns.get("group")))
    fields.ticks(form, "traits", "Other traits to test", others)
    fields.choice(form, "census", "Females are counted", CENSUS, above=True)
    form.heading("In your table")
    fields.choice(form, "maturity_unit", "Maturity is in", _MATURITY_UNITS)
    fields.choice(form, "survival_unit", "Survival is in", _SURVIVAL_UNITS)
    if sheet:
        lacks_one = any(role not in columns for role in NEEDED_COLUMNS)
        fill = partial(_columns, form, names, columns)
        form.fold("Which column is which", fill, lambda: how_many(columns), unfolded=lacks_one)
    _file_fold(form, sheet)


def _columns(form: Form, names: dict[str, str], columns: dict[str, str]) -> None:
    for role, words in COLUMNS.items():
        bound = Bound(partial(columns.get, role, ""), form.bind("columns").entry(role).changes)
        request = "Which column holds it?" if role in NEEDED_COLUMNS else ""
        fields.choice(form, bound, capital(words), {"": "none"} | names, request=request)


def phylogenetic(form: Form) -> None:
    source = form.watch(lambda: _source(form))
    owner: Any = source if form.spec.of else form.spec
    sheet = form.watch(lambda: _table(form, owner if hasattr(owner, "file") else None))
    names = sheet.names if sheet else []
    columns = guess_columns(names, getattr(owner, "columns", {})) if form.spec.of else {}
    texts = [column.name for column in sheet.columns if not is_numeric(column)] if sheet else []
    traits = _traits(form, sheet, columns, texts)
    _comparison(form, traits)
    _trees(form)
    _unmatched_fold(form)

    def logarithms_and_groups() -> None:
        numeric = {name: words for name, words in traits.items() if columns.get(name, name) not in texts}
        fields.ticks(form, form.bind("log", "Natural logarithms."), "Take logarithms of", numeric)
        subjects = {name: Subject(name, _levels(sheet, name)) for name in texts}
        condition_field(form, "keep", subjects, "Choose groups", "Use only the rows with these values.")

    form.fold("Logarithms and groups", logarithms_and_groups, lambda: how_many(form.spec.log, form.spec.keep))
    form.fold("Branches and tips", partial(_branches, form))
    names_fields = partial(_names, form, names, texts)
    form.fold("Names and taxonomy", names_fields, lambda: how_many(form.spec.pairs, form.spec.taxonomy))
    if form.spec.of:
        tables = form.analyses(*form.spec.builds_on)
        choose = partial(fields.choice, form, "of", "Traits from", tables)
        form.fold("The table", choose, lambda: tables.get(form.spec.of, ""))
    else:
        _file_fold(form, sheet)


def _source(form: Form) -> object:
    """Where the traits come from: another analysis, or else a file and its sheet."""
    return form.session.project.find(form.spec.of or "") or (form.spec.file, form.spec.sheet)


def _traits(form: Form, sheet: Sheet | None, columns: dict[str, str], texts: list[str]) -> dict[str, str]:
    """What can be compared: the traits of a life history, and other columns of numbers or of few values."""
    traits = {}
    if form.spec.of:
        for name in ("juvenile_survival", "eggs_per_year", *columns):
            if name not in NAME_COLUMNS:
                traits[name] = TRAIT_WORDS[name]
    others = [name for name in sheet.names if name not in columns.values()] if sheet else []
    for name in others:
        if name not in texts or len(_levels(sheet, name)) <= _MOST_LEVELS_OF_A_TRAIT:
            traits[name] = name
    return traits


def _trees(form: Form) -> None:
    def listed() -> list[Entry]:
        trees = form.spec.tree
        return [Entry(name, {"tree": [other for other in trees if other != name]}) for name in trees]

    form.heading("On the tree")
    add = partial(choose_file, form, "Open a tree", TREES, partial(add_file, form, "tree"))
    (adding,) = entries(form, listed, {"Add a tree…": add}, form.bind("tree").help)
    request = "Add a Newick or NEXUS file, or build a tree under Names and taxonomy."
    form.ask(adding, request, lambda: not (form.spec.tree or form.spec.taxonomy))


def _comparison(form: Form, traits: dict[str, str]) -> None:
    fields.choice(form, "y", "Explain", traits, above=True)
    may_take_all = form.spec.of and form.spec.kind == "contrasts"
    y = form.watch(lambda: form.spec.y)
    others = {name: words for name, words in traits.items() if name != y}
    fields.ticks(form, "x", "By", others, request="" if may_take_all else "Choose one or more.")
    if may_take_all:
        note = label("With none chosen, each is tried.", "small")
        form.attach(note)
        form.follow(lambda: note.setVisible(not form.spec.x))


def _branches(form: Form) -> None:
    fields.choice(form, "branch_lengths", "Branches", _BRANCHES)
    fields.choice(form, "populations", "Populations", {"tips": "as sister tips", "mean": "species means"})
    fields.check(form, "average_sisters", "Average very close sisters")
    if form.spec.kind == "pgls":
        fields.number(form, "pagel_lambda", "Pagel's lambda", hint="estimate")


def _tips_for(name: str, likely: list[str], spare: list[str]) -> dict[str | None, str]:
    """The tips to offer for a name: the likely ones, and then others. In a large tree, those that start as it does."""
    if len(spare) > _MOST_TIPS_LISTED:
        spare = sorted(spare, key=lambda tip: (fold(tip[:4]) != fold(name[:4]), fold(tip[:1]) != fold(name[:1])))
    options: dict[str | None, str] = {None: "none"}
    for tip in [*likely, *spare[:_MOST_TIPS_LISTED]]:
        options[tip] = f"{tip} (likely)" if tip in likely else tip
    return options


def _names(form: Form, names: list[str], texts: list[str]) -> None:
    fields.choice(form, "species", "Species column", {None: "automatic"} | {name: name for name in names})
    for key in ("genus", "subspecies"):
        options = {None: "automatic", "": "none"} | {name: name for name in texts}
        fields.choice(form, form.bind(key, f"The column that names the {key}."), f"{capital(key)} column", options)
    ranks = {name: name for name in texts}
    fields.ticks(form, "taxonomy", "Build a tree from (highest rank first)", ranks)
    entries(form, partial(_pairs, form), {})


def _pairs(form: Form) -> list[Entry]:
    return [
        Entry(f"{name} is {tip}", form.bind("pairs").entry(name).changes(None)) for name, tip in form.spec.pairs.items()
    ]


def _unmatched_fold(form: Form) -> None:
    details = form.watch(lambda: NamesToPair.of(form.result) if form.result else NamesToPair())
    if details.unmatched:
        form.fold("Names without a tip", partial(_unmatched, form, details), lambda: how_many(details.unmatched), True)


def _unmatched(form: Form, details: NamesToPair) -> None:
    for pairs in form.watch(lambda: _pairing_offers(form)):
        form.add(button(pairs.label, partial(form.attempt, pairs.edits[0].changes.copy)))
    for name, likely in details.unmatched.items():
        tips = _tips_for(name, likely, details.spare_tips)
        fields.choice(form, form.bind("pairs").entry(name), f"{name} is the tip", tips, above=True)


def _pairing_offers(form: Form) -> list[Offer]:
    """The offers that pair several names at once, for the first tree."""
    warnings = form.result.warnings if form.result else []
    offers = next((notice.offers for notice in warnings if notice.code == "unmatched_species"), [])
    return [offer for offer in offers if len(offer.edits[0].changes["pairs"]["+"]) > 1]
