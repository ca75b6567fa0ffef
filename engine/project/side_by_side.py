"""The same analyses on several parts of the data, in one table."""

from typing import Literal

from engine.context import Context
from engine.core.analysis import Description, Keys, SoFar, nothing_to_build_on
from engine.core.errors import InputError
from engine.core.estimates import Wording, points, quote
from engine.core.results import Notice, Plot, Result, Row, Table
from engine.core.spec import Many, about
from engine.core.trust import TRUST_WORDS, is_quotable
from engine.core.words import capital, count, listing, number
from engine.data.spec import Checked, Subset
from engine.recapture.models import PARAMETERS
from engine.recapture.spec import FITTED

_MAIN = ("assessment", *FITTED, "matrix", "growth", "growth_survival", "abundance", "variance")
_MOST_SUBSETS = 8  # to start with


class SideBySide(Checked):
    description = Description(
        "Side by side", page="choosing-models", module="engine.project.side_by_side", has_rivals=True
    )
    builds_on = (*_MAIN, "gof", "average", "projection", "juvenile")
    link_keys = ("of",)
    kind: Literal["compare"] = "compare"
    of: Many[str] = about("The analyses to repeat on each subset.", ..., min_length=1)
    subsets: dict[str, Subset] = about("Named parts of the data, such as sites or spans of years.", {})

    def datasets(self) -> list[str]:
        return [subset.data for subset in self.subsets.values() if "data" in subset.written()]

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """A subset for each level of the first small group other than sex."""
        # A matrix of typed rates is the same in every subset.
        source = given.get("of") or so_far.source(_MAIN, lambda link: link in so_far.of_captures)
        if not source:
            raise nothing_to_build_on("an analysis of capture data")
        for name, levels in so_far.choices.groups.items():
            if name != "sex" and len(levels) <= _MOST_SUBSETS:
                return {"of": source, "subsets": {str(level): {"keep": {name: level}} for level in levels}}
        return {"of": source, "subsets": {}}


def _key_rows(result: Result) -> list[Row]:
    """An analysis names its main parameters in `headline`, or else all count."""
    wanted = result.details.headline
    rows = [row for row in result.estimates if row["estimability"] != "fixed"]
    return rows if wanted is None else [row for name in wanted for row in rows if row["parameter"] == name]


def _cell(row: Row | None) -> str:
    if row is None or row["estimate"] is None:
        return "" if row is None else "cannot be estimated"
    limits = (
        "" if None in (row["lower"], row["upper"]) else f" ({number(row['lower'], 3)} to {number(row['upper'], 3)})"
    )
    return number(row["estimate"], 3) + limits + ("" if row["trust"] == "sound" else f"; {TRUST_WORDS[row['trust']]}")


def _within(warning: Notice, subset: str, title: str) -> Notice:
    """A warning about one subset concerns no other."""
    place = {"subset": subset, "analysis": title}
    concerns = [place | labels for labels in ([{}] if warning.concerns is None else warning.concerns)]
    return Notice(code=warning.code, message=f"{subset}, {title}: {warning.message}", concerns=concerns)


def run(spec: SideBySide, context: Context) -> Result:
    if not spec.subsets:
        raise InputError(
            "There are no subsets to compare yet.", "key subsets", "Add one for each site or span of years."
        )
    tables, plots, estimates, warnings, sentences, citations = [], [], [], [], [], []
    for link in spec.of:
        title, results = context.spec(link).name, {}
        for index, (name, subset) in enumerate(spec.subsets.items()):
            context.progress.report(index / len(spec.subsets), f"{title}: {name}")
            try:
                results[name] = context.on_subset(link, subset)
                warnings += [_within(warning, name, title) for warning in results[name].warnings]
            except InputError as error:
                if index == len(spec.subsets) - 1 and not results:
                    raise error.within(f'subset "{name}"') from None
                warnings.append(Notice(code="subset_failed", message=f"{name}, {title}: {error}", concerns=[]))
        lines: dict[str, dict[str, Row]] = {}
        for name, result in results.items():
            wording = Wording.of(result)
            words = (
                {key: p.title(wording.time_unit) for key, p in PARAMETERS.items()}
                | {"N": "animals", "N_part": "animals"}
                | result.details.words
            )
            for row in _key_rows(result):
                lines.setdefault(
                    capital(wording.name(row, words.get(row["parameter"], row["parameter"].replace("_", " ")))), {}
                )[name] = row
                estimates.append({"subset": name, "analysis": title} | row)
            citations += result.citations
        rows = [
            [label, *(_cell(line.get(name)) if name in results else "failed" for name in spec.subsets)]
            for label, line in lines.items()
        ]
        rows = rows or [["Result", *(results[name].summary if name in results else "failed" for name in spec.subsets)]]
        tables.append(
            Table(title=title, columns=["", *spec.subsets], rows=rows, note="Estimates with their 95% limits.")
        )
        shown = {
            label: {n: row for n, row in line.items() if is_quotable(row) and row["estimate"] is not None}
            for label, line in lines.items()
        }
        plots += _overlays(results) or [_plot(label, line) for label, line in list(shown.items())[:3] if line]
        filled = [(label, line, next(iter(line.values()))["parameter"]) for label, line in shown.items() if line]
        for label, line, _ in [own for own in filled if own[2] == filled[0][2]][:3]:
            sentences.append(f"{label} is {listing(f'{quote(row)} for {name}' for name, row in line.items())}.")
    return Result(
        kind="compare",
        leading_tables=len(tables),
        summary=" ".join(sentences) or f"The results for {count(len(spec.subsets), 'subset')} are side by side below.",
        values={"subsets": len(spec.subsets)},
        estimates=estimates,
        warnings=warnings,
        plots=plots,
        tables=tables,
        notes=[
            "Each subset is fitted on its own, so their AICc values cannot be compared. To test a difference, fit one model with the group in its formula."
        ],
        methods=f"We repeated {listing(context.spec(link).name for link in spec.of)} separately for {listing(spec.subsets, 30)}.",
        citations=list(dict.fromkeys(citations)),
    )


def _plot(label: str, line: dict[str, Row]) -> Plot:
    return Plot(
        title=label,
        y_label=label.split(" (")[0],
        x_names=list(line),
        series=[points(list(line.values()), range(len(line)))],
    )


def _overlays(results: dict[str, Result]) -> list[Plot]:
    """The plots that an analysis lists under `overlay`, with every subset's curves in them."""
    merged: dict[str, Plot] = {}
    for name, result in results.items():
        for plot in (plot for plot in result.plots if plot.title in result.details.overlay):
            before = merged[plot.title].series if plot.title in merged else []
            curves = [series for series in plot.series if series.style == "line" and plot.is_quotable]
            added = [
                s.model_copy(update={"name": f"{name}, {s.name}" if s.name else name, "colour": len(before) + i})
                for i, s in enumerate(curves)
            ]
            merged[plot.title] = plot.model_copy(update={"series": before + added})
    return list(merged.values())
