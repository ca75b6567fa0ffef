"""The forms of juvenile survival and of comparison across species."""

from functools import partial
from pathlib import Path
from typing import Any

from engine.comparative.spec import COLUMNS, JUVENILE_START, NAME_COLUMNS, TRAIT_WORDS, NamesToPair
from engine.comparative.table.columns import guess_columns
from engine.core.results import Offer
from engine.core.words import capital, fold
from engine.data.columns.numbers import is_numeric
from engine.data.sheet import Sheet
from engine.project.files import Inputs
from gui.forms import editors, fields
from gui.forms.conditions import Subject
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.rates import rate
from gui.forms.text_dialog import text_dialog
from gui.project.file_dialogs import TABLES, TREES, choose_file
from gui.widgets.basic import Bar, button, label, row

_CENSUS = {"after": "after breeding", "before": "before breeding"}
_MATURITY_UNITS = {None: "automatic", "years": "years", "months": "months", "weeks": "weeks", "days": "days"}
_SURVIVAL_UNITS = {None: "automatic", "share": "shares (0.85)", "percent": "percent (85)"}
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


def juvenile(form: Form) -> None:
    rate(form, form.bind("adult_survival"), "Adult survival a year", span=(0, 0.995))
    for key, words, span in (
        ("clutch_size", "Clutch or litter size", (1, 101)),
        ("clutches_per_year", "Clutches a year", (0.1, 5.1)),
        ("age_at_maturity", "Age at maturity, years", (0.2, 40.2)),
    ):
        rate(form, form.bind(key), words, span=span, parameters=())
    # Below the sliders, so that none jumps when it goes.
    made_up = Bar("info", "These numbers are only a start. Type or drag your own.")
    form.add(made_up)
    form.follow(lambda: made_up.setVisible(_is_as_it_started(form)))
    with form.section("Eggs and measured survival", bool(form.spec.egg_survival or form.spec.measured)):
        rate(form, form.bind("egg_survival"), "Egg or nest survival", "unknown", parameters=())
        fields.number(form, "incubation", "Incubation, years")
        rate(form, form.bind("measured"), "Measured juvenile survival", "unknown")
        fields.number(form, "measured_from", "Measured from age", hint="hatching")
    with form.section("More options"):
        rate(form, form.bind("female_share"), "Female share of the young", span=(0.05, 1), parameters=())
        rate(form, form.bind("growth_rate"), "Population growth (lambda)", parameters=("mean_lambda",))
        fields.choice(form, "census", "Counted", _CENSUS)
        fields.number(form, "seed", "Seed", whole=True)


def _is_as_it_started(form: Form) -> bool:
    untouched = [key for key, start in JUVENILE_START.items() if form.spec.get(key) == start]
    return len(untouched) > 1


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


def _file_section(form: Form, sheet: Sheet | None) -> None:
    with form.section("The file"):
        replace = partial(choose_file, form, "Open a table of traits", TABLES, partial(add_file, form, "file"))
        form.add(row(label(form.watch(lambda: form.spec.file)), button("Replace…", replace)))
        if sheet and len(sheet.sheets) > 1:
            bound = Bound(lambda: sheet.sheet, lambda name: {"sheet": name, "sheets": None})
            fields.choice(form, bound, "Sheet", {name: name for name in sheet.sheets})
        form.add(row(button("Encoding and separator…", partial(text_dialog, form)), None))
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
    fields.ticks(form, "squamates", "Test size and mode within", _levels(sheet, columns.get("group")))
    fields.ticks(form, "traits", "Other traits to test", {name: name for name in names if name not in columns.values()})
    fields.choice(form, "census", "Counted", _CENSUS)
    fields.choice(form, "maturity_unit", "Maturity is in", _MATURITY_UNITS)
    fields.choice(form, "survival_unit", "Survival is in", _SURVIVAL_UNITS)
    with form.section("Which column is which", True):
        for role, words in COLUMNS.items():
            bound = Bound(partial(columns.get, role, ""), form.bind("columns").entry(role).changes)
            fields.choice(form, bound, capital(words), {"": "none"} | names)
    _file_section(form, sheet)


def phylogenetic(form: Form) -> None:
    source = form.watch(lambda: _source(form))
    owner: Any = source if form.spec.of else form.spec
    sheet = form.watch(lambda: _table(form, owner if hasattr(owner, "file") else None))
    names = sheet.names if sheet else []
    columns = guess_columns(names, getattr(owner, "columns", {})) if form.spec.of else {}
    texts = [column.name for column in sheet.columns if not is_numeric(column)] if sheet else []
    traits = _traits(form, sheet, columns, texts)
    if form.spec.of:
        fields.choice(form, "of", "Traits from", form.analyses(*form.spec.builds_on))
    _trees(form)
    _comparison(form, traits)
    with form.section("Logarithms and groups", bool(form.spec.log or form.spec.keep)):
        numeric = {name: words for name, words in traits.items() if columns.get(name, name) not in texts}
        fields.ticks(form, "log", "Take logarithms of", numeric)
        subjects = {name: Subject(name, _levels(sheet, name)) for name in texts}
        editors.condition_field(form, "keep", subjects, "Choose groups", "Use only the rows with these values.")
    _names_section(form, names, texts)
    _unmatched_section(form)
    if not form.spec.of:
        _file_section(form, sheet)


def _source(form: Form) -> object:
    """Where the traits come from: another analysis, or else a file and its sheet."""
    return form.session.project.find(form.spec.of or "") or (form.spec.file, form.spec.sheet)


def _traits(form: Form, sheet: Sheet | None, columns: dict[str, str], texts: list[str]) -> dict[str, str]:
    """What can be compared: the traits of a life history, and other columns of numbers or of few values."""
    traits = {}
    if form.spec.of:
        for name in ("juvenile_survival", "eggs_per_year", *columns):
            if name not in NAME_COLUMNS:
                traits[name] = capital(TRAIT_WORDS[name])
    others = [name for name in sheet.names if name not in columns.values()] if sheet else []
    for name in others:
        if name not in texts or len(_levels(sheet, name)) <= _MOST_LEVELS_OF_A_TRAIT:
            traits[name] = name
    return traits


def _trees(form: Form) -> None:
    def listed() -> list[Entry]:
        trees = form.spec.tree
        return [Entry(name, {"tree": [other for other in trees if other != name]}) for name in trees]

    form.heading("Trees", form.bind("tree").help)
    add = partial(choose_file, form, "Open a tree", TREES, partial(add_file, form, "tree"))
    fields.entries(form, listed, {"Add a tree…": add})


def _comparison(form: Form, traits: dict[str, str]) -> None:
    fields.choice(form, "y", "Explain", traits)
    may_take_all = form.spec.of and form.spec.kind == "contrasts"
    fields.ticks(form, "x", "By (none ticked means all)" if may_take_all else "By", traits)
    fields.choice(form, "branch_lengths", "Branches", _BRANCHES)
    fields.choice(form, "populations", "Populations", {"tips": "as sister tips", "mean": "species means"})
    fields.check(form, "average_sisters", "Average sisters that are too close")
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


def _names_section(form: Form, names: list[str], texts: list[str]) -> None:
    with form.section("Names and taxonomy", bool(form.spec.pairs or form.spec.taxonomy)):
        fields.choice(form, "species", "Species column", {None: "automatic"} | {name: name for name in names})
        for key in ("genus", "subspecies"):
            options = {None: "automatic", "": "none"} | {name: name for name in texts}
            fields.choice(form, key, f"{capital(key)} column", options)
        ranks = {name: name for name in texts}
        fields.ticks(form, "taxonomy", "Build a tree from (tick the highest rank first)", ranks)
        fields.entries(form, partial(_pairs, form), {})


def _pairs(form: Form) -> list[Entry]:
    return [
        Entry(f"{name} is {tip}", form.bind("pairs").entry(name).changes(None)) for name, tip in form.spec.pairs.items()
    ]


def _unmatched_section(form: Form) -> None:
    details = form.watch(lambda: NamesToPair.of(form.result) if form.result else NamesToPair())
    if not details.unmatched:
        return
    with form.section("Names without a tip", True):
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
