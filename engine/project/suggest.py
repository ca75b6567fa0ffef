"""Sound first settings for a new analysis, from what the project already has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.estimates import known, labels_of
from engine.core.results import Offer, Result
from engine.data.spec import CaptureAnalysis, TableSpec
from engine.linking.rates import linkable
from engine.project.kinds import KINDS
from engine.project.project import Project
from engine.recapture.spec import FITS, Fit, Ranked, backward_fixes

Keys = dict[str, Any]
FITTED = (*FITS, "model_set")
JUVENILE_START = {"adult_survival": 0.7, "clutch_size": 8, "age_at_maturity": 3}


@dataclass(frozen=True)
class Situation:
    """`results` are by id and `summaries` by data set. The user is looking at `dataset`, and at `analysis` if any."""

    project: Project
    results: Mapping[str, Result]
    summaries: Mapping[str, Result]
    dataset: str
    analysis: str = ""

    @property
    def choices(self) -> Choices:
        return Choices.of(self.summaries.get(self.dataset))

    def source(self, keys: Keys, kinds: tuple[str, ...], suits: Callable[[Result], bool] = bool) -> str | None:
        """The analysis to build on: the one asked for, or the one in view, or the last that suits."""
        links = [self.analysis, *(analysis.id for analysis in self.project.analyses[::-1])]
        return keys.get("of") or next(
            (
                link
                for link in links
                if link in self.results
                and self.project.find(link)
                and self.results[link].kind in kinds
                and suits(self.results[link])
            ),
            None,
        )


def _needs(what: str) -> InputError:
    return InputError(f"This builds on {what}, and the project has none yet.", advice="Add that first.")


def _varying(result: Result) -> list[str]:
    return [row["parameter"] for row in known(result.estimates) if "time" in row and row["parameter"] != "p"]


def _link(source: str, result: Result, parameters: tuple[str, ...], **labels: str) -> Keys | None:
    """The females' estimate, where one estimate fits."""
    wanted = labels | {"sex": "F"}
    rows = [
        row
        for row in known(linkable(result))
        if row["parameter"] in parameters and all(row.get(key, value) == value for key, value in wanted.items())
    ]
    own = {key: value for key, value in labels_of(rows[0]).items() if not isinstance(value, float)} if rows else {}
    return {"from": source, "parameter": rows[0]["parameter"]} | labels | own if len(rows) == 1 else None


def _capture_keys(kind: str, now: Situation) -> Keys:
    if not now.project.datasets:
        raise InputError("This needs capture data.", code="needs_captures")
    data, choices, viewed = now.project.dataset(now.dataset), now.choices, now.project.find(now.analysis)
    keys: Keys = {"data": now.dataset}
    if kind == "multistate":
        return keys | {"fix": backward_fixes(data)}
    if kind == "pradel":
        return keys | {"only_stage": choices.states[-1] if choices.has_stages and choices.states else None}
    if kind in ("growth", "growth_survival"):
        return keys | {"by": ["sex"] * ({"F", "M"} <= set(choices.groups.get("sex", ())))}
    if kind != "model_set":
        return keys
    fit = (
        viewed
        if isinstance(viewed, Fit) and (viewed.kind != "multistate" or choices.states)
        else FITS["multistate"].read(_capture_keys("multistate", now))
        if choices.states
        else FITS["cjs"].read(keys)
    )
    shared = {
        key: value
        for key, value in fit.written().items()
        if key in Ranked.recipe_keys() and key not in ("id", "name", "kind", "notes")
    }
    return shared | {
        "model": fit.kind,
        "candidates": {
            name: list(dict.fromkeys([text] if name == "psi" else ["~1", text, "~time"]))
            for name, text in fit.formulas.items()
        },
    }


def _matrix(keys: Keys, now: Situation) -> Keys:
    source = now.source(keys, ("multistate", "model_set", "average"), lambda result: len(result.details.states) == 2)
    if source is None:
        return {"template": "life_history"}  # made-up rates would give a verdict that looks like the user's own
    result = now.results[source]
    young, adult = result.details.states
    links = {
        "juvenile_survival": _link(source, result, ("S",), stratum=young),
        "adult_survival": _link(source, result, ("S",), stratum=adult),
    }
    links["maturation"] = _link(source, result, ("psi",), stratum=young, tostratum=adult)
    return {
        "template": "life_history",
        "stages": [young, adult],
        "rates": {name: link for name, link in links.items() if link},
    }


def _built_on(kind: str, keys: Keys, now: Situation) -> Keys:
    if kind == "variance":
        if not (source := now.source(keys, FITTED, lambda result: bool(_varying(result)))):
            raise _needs("a fit in which a rate varies by year")
        return {"of": source, "parameter": next(iter(_varying(now.results[source])), "phi")}
    kinds, what = {
        "average": (("model_set",), "a model set or some fits"),
        "abundance": (("cjs", "multistate", "model_set"), "a fit of survival"),
        "projection": (("matrix",), "a stage matrix"),
        "compare": (
            ("assessment", *FITTED, "matrix", "growth", "growth_survival", "abundance", "variance"),
            "an analysis of capture data",
        ),
    }[kind]
    fits = (
        [a.id for a in now.project.analyses if isinstance(a, Fit) and a.data == now.dataset]
        if kind == "average"
        else []
    )
    if kind == "compare":  # a matrix of typed rates is the same in every subset
        from_data = {own.id for name in now.project.datasets for own in now.project.dependents(name, True)}
        now = replace(now, results={link: own for link, own in now.results.items() if link in from_data})
    if not (
        of := now.source(keys, kinds)
        or [link for link in fits if now.project.analysis(link).kind == now.project.analysis(fits[0]).kind]
    ):
        raise _needs(what)
    groups = [(name, levels) for name, levels in now.choices.groups.items() if name != "sex" and len(levels) <= 8]
    subsets = {str(level): {"keep": {name: level}} for name, levels in groups[:1] for level in levels}
    return {"of": of} | ({"subsets": subsets} if kind == "compare" else {})


def suggest(keys: Keys, now: Situation) -> Keys:
    """`keys` has the kind, and whatever else is settled."""
    kind = keys["kind"]
    found: Keys = {}
    if issubclass(KINDS[kind].spec, CaptureAnalysis):
        found = _capture_keys(kind, now)
    elif kind in ("variance", "average", "abundance", "projection", "compare"):
        found = _built_on(kind, keys, now)
    elif kind == "matrix":
        found, keys = _matrix(keys, now), {key: value for key, value in keys.items() if key != "of"}
    elif kind == "juvenile":
        source = now.source({}, ("cjs", "multistate"))
        states = now.results[source].details.states if source else []
        link = source and _link(
            source, now.results[source], ("S", "phi"), **({"stratum": states[-1]} if len(states) > 1 else {})
        )
        found = JUVENILE_START | ({"adult_survival": link} if link else {})
    elif kind in ("contrasts", "pgls") and "file" not in keys:
        sibling = next((a for a in now.project.analyses[::-1] if a.kind in ("contrasts", "pgls")), None)
        found = (
            {
                key: value
                for key, value in sibling.written().items()
                if key not in ("id", "name", "notes", "pagel_lambda")
            }
            if sibling and "of" not in keys
            else {"of": now.source(keys, ("life_history",))}
        )
        if not (found.get("of") or found.get("file")):
            raise InputError("This needs a table of traits.", code="needs_table")
    elif kind == "life_history" and "file" not in keys:
        raise InputError("This needs a table of traits.", code="needs_table")
    return {key: value for key, value in (found | keys | {"kind": kind}).items() if value is not None}


def _trait_table(project: Project, link: str) -> str | None:
    """The analysis that reads the table of traits behind this one. It takes the mends that are offered for "data"."""
    analysis = project.find(link)
    if not isinstance(analysis, TableSpec):
        return None
    return getattr(analysis, "of", None) or link


def take_offer(offer: Offer, now: Situation) -> Project:
    project = now.project
    for edit in offer.edits:
        if edit.target == "data" and (table := _trait_table(project, now.analysis)):
            project = project.with_changed(table, edit.changes)
        elif edit.target == "data":
            project = project.with_dataset(now.dataset, project.dataset(now.dataset).changed(**edit.changes))
        elif edit.target == "new":
            project = project.with_new(suggest(edit.changes, now))
        else:
            every_fit = [a.id for a in project.analyses if isinstance(a, Ranked) and a.data == now.dataset]
            for link in {"self": [now.analysis], "fits": every_fit}.get(edit.target, [edit.target]):
                project = project.with_changed(link, edit.changes)
    return project
