"""The same analyses on several parts of the data, in one table."""

from collections.abc import Iterator
from typing import Literal

from engine.assessment.spec import Assessment
from engine.context import Context
from engine.core.analysis import CHECKS_TOPIC, Description, Keys, Obstacle, Question, SoFar, needed_source
from engine.core.answers import MOST_KEY_NUMBERS, first_as_answer
from engine.core.errors import InputError
from engine.core.estimates import Wording, points, quote
from engine.core.results import Notice, Plot, Result, Row, Series, Table
from engine.core.spec import Many, about
from engine.core.trust import TRUST_WORDS, is_quotable
from engine.core.words import capital, count, listing, number
from engine.data.spec import Checked, Subset
from engine.project import side_by_side_answer as answer
from engine.project.side_by_side_answer import Repeated
from engine.recapture.models import PARAMETERS
from engine.recapture.spec import FITTED

_MAIN = ("assessment", *FITTED, "matrix", "growth", "growth_survival", "abundance", "variance")
_MOST_SUBSETS = 8  # to start with
_MOST_LINES = 11  # of key numbers and a table, in the answer
_MOST_SHOWN = 3  # an analysis's lines, in plots and in the summary

Line = dict[str, Row]  # one estimate, by subset


class SideBySide(Checked):
    description = Description(
        "Side by side",
        page="choosing-models",
        module="engine.project.side_by_side",
        topic=CHECKS_TOPIC,
        questions=(
            Question(
                "Do sites or periods differ?",
                needs="Repeats your analyses on each part of the data, and sets the answers side by side.",
                methods=("Subsets", "compare groups", "before and after"),
            ),
        ),
        has_rivals=True,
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
        source = needed_source(
            given, so_far, _MAIN, "an analysis of capture data", lambda link: link in so_far.of_captures
        )
        name, levels = _first_small_group(so_far)
        return {"of": source, "subsets": {str(level): {"keep": {name: level}} for level in levels}}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        if so_far.source(_MAIN, lambda link: link in so_far.of_captures):
            return None
        return super().obstacle(so_far) or Assessment.asked_first("an analysis to repeat")

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        name, levels = _first_small_group(so_far)
        return f"Your column {name} has {len(levels)} groups." if len(levels) > 1 else ""


def _first_small_group(so_far: SoFar) -> tuple[str, list[str]]:
    for name, levels in so_far.choices.groups.items():
        if name != "sex" and len(levels) <= _MOST_SUBSETS:
            return name, levels
    return "", []


def run(spec: SideBySide, context: Context) -> Result:
    if not spec.subsets:
        raise InputError(
            "There are no subsets to compare yet.",
            "key subsets",
            "Add one for each site or span of years.",
            code="incomplete",
        )
    analyses = [_repeat(link, spec.subsets, context) for link in spec.of]
    tables: list[Table] = []
    plots: list[Plot] = []
    sentences: list[str] = []
    for analysis in analyses:
        lines = _lines(analysis)
        quotable = {label: _quotable(line) for label, line in lines.items()}
        tables.append(_table(analysis, lines))
        plots += _overlays(analysis) or _plots(quotable)
        sentences += _sentences(quotable)
    citations = [work for analysis in analyses for result in analysis.results.values() for work in result.citations]
    titles = listing(analysis.title for analysis in analyses)
    headline, gloss = answer.headline(analyses[0])
    numbers, verdicts = answer.key_numbers(analyses), answer.verdicts(analyses)
    has_room = not plots and len(numbers) + len(verdicts.rows) <= _MOST_LINES
    return Result(
        kind="compare",
        summary=" ".join(sentences) or f"The results for {count(len(spec.subsets), 'subset')} are side by side below.",
        headline=headline,
        gloss=gloss,
        key_numbers=numbers,
        values={"subsets": len(spec.subsets)},
        estimates=[row for analysis in analyses for row in _estimates(analysis)],
        warnings=[notice for analysis in analyses for notice in _warnings(analysis)],
        plots=first_as_answer(plots),
        tables=[*tables, verdicts.at("answer") if has_room else verdicts],
        notes=[
            "Each subset is fitted on its own, so their AICc values cannot be compared. "
            "To test a difference, fit one model in which the rate differs by that group."
        ],
        methods=f"We repeated {titles} separately for {listing(spec.subsets, 30)}.",
        citations=list(dict.fromkeys(citations)),
    )


def _repeat(link: str, subsets: dict[str, Subset], context: Context) -> Repeated:
    """Run an analysis on each subset. It may fail on some, but not on all."""
    title = context.spec(link).name
    results, failures = {}, {}
    for done, (name, subset) in enumerate(subsets.items()):
        context.progress.report(done / len(subsets), f"{title}: {name}")
        try:
            results[name] = context.on_subset(link, subset)
        except InputError as error:
            failures[name] = error
            if len(failures) == len(subsets):
                raise error.within(f'subset "{name}"') from None
    return Repeated(title, list(subsets), results, failures)


def _key_rows(result: Result) -> list[Row]:
    """The estimates of the parameters that an analysis names in `headline`, or else of all, unless they are fixed."""
    rows = [row for row in result.estimates if row["estimability"] != "fixed"]
    if result.details.headline is None:
        return rows
    return [row for name in result.details.headline for row in rows if row["parameter"] == name]


def _estimates(analysis: Repeated) -> Iterator[Row]:
    for subset, result in analysis.results.items():
        for row in _key_rows(result):
            yield {"subset": subset, "analysis": analysis.title} | row


# In words, tables and plots


def _warnings(analysis: Repeated) -> Iterator[Notice]:
    for subset in analysis.subsets:
        if subset in analysis.failures:
            message = f"{analysis.title} for {subset}: {analysis.failures[subset]}"
            yield Notice(code="subset_failed", message=message, concerns=[])
        else:
            yield from (_within(warning, subset, analysis.title) for warning in analysis.results[subset].warnings)


def _within(warning: Notice, subset: str, title: str) -> Notice:
    """A warning about one subset, which concerns no other."""
    place = {"subset": subset, "analysis": title}
    concerns = [place] if warning.concerns is None else [place | labels for labels in warning.concerns]
    return Notice(code=warning.code, message=f"{title} for {subset}: {warning.message}", concerns=concerns)


def _lines(analysis: Repeated) -> dict[str, Line]:
    """The subsets' estimates, lined up by their labels."""
    lines: dict[str, Line] = {}
    for subset, result in analysis.results.items():
        wording = Wording.of(result)
        titles = {name: parameter.title(wording.time_unit) for name, parameter in PARAMETERS.items()}
        titles |= {"N": "animals", "N_part": "animals"} | result.details.words
        for row in _key_rows(result):
            words = titles.get(row["parameter"], row["parameter"].replace("_", " "))
            label = capital(wording.name(row, words))
            lines.setdefault(label, {})[subset] = row
    return lines


def _quotable(line: Line) -> Line:
    return {subset: row for subset, row in line.items() if is_quotable(row) and row["estimate"] is not None}


def _sentences(lines: dict[str, Line]) -> Iterator[str]:
    """A sentence for each of the first few lines of the first parameter."""
    parameters = {label: next(iter(line.values()))["parameter"] for label, line in lines.items() if line}
    first = next(iter(parameters.values()), None)
    labels = [label for label, parameter in parameters.items() if parameter == first]
    for label in labels[:_MOST_SHOWN]:
        figures = listing(f"{quote(row)} for {subset}" for subset, row in lines[label].items())
        yield f"{label} is {figures}."


def _table(analysis: Repeated, lines: dict[str, Line]) -> Table:
    """The estimates in a column for each subset. An analysis without any shows its summaries instead."""
    texts = {label: {subset: _cell(row) for subset, row in line.items()} for label, line in lines.items()}
    if not texts:
        texts["Result"] = {subset: result.summary for subset, result in analysis.results.items()}
    failed = dict.fromkeys(analysis.failures, "failed")
    rows = []
    for label, own in texts.items():
        cells = own | failed
        rows.append([label, *(cells.get(subset, "") for subset in analysis.subsets)])
    columns = ["", *analysis.subsets]
    return Table(title=analysis.title, columns=columns, rows=rows, note="Estimates with their 95% limits.")


def _cell(row: Row) -> str:
    if row["estimate"] is None:
        return "cannot be estimated"
    text = number(row["estimate"], 3)
    if None not in (row["lower"], row["upper"]):
        text += f" ({number(row['lower'], 3)} to {number(row['upper'], 3)})"
    if row["trust"] != "sound":
        text += f"; {TRUST_WORDS[row['trust']]}"
    return text


def _plots(lines: dict[str, Line]) -> list[Plot]:
    """Only of more subsets than the key numbers can hold."""
    return [
        Plot(
            title=label,
            y_label=label.split(" (")[0],
            x_names=list(line),
            series=[points(list(line.values()), range(len(line)))],
        )
        for label, line in list(lines.items())[:_MOST_SHOWN]
        if len(line) > MOST_KEY_NUMBERS
    ]


def _overlays(analysis: Repeated) -> list[Plot]:
    """The plots that an analysis lists under `overlay`, with every subset's curves in them."""
    merged: dict[str, Plot] = {}
    for subset, result in analysis.results.items():
        for plot in result.plots:
            if plot.title in result.details.overlay:
                before = merged[plot.title].series if plot.title in merged else []
                added = _curves(plot, subset, first_colour=len(before))
                merged[plot.title] = plot.model_copy(update={"series": [*before, *added]})
    return list(merged.values())


def _curves(plot: Plot, subset: str, first_colour: int) -> Iterator[Series]:
    """The curves of a plot that can be quoted, named after their subset, each in a colour of its own."""
    if not plot.is_quotable:
        return
    curves = [series for series in plot.series if series.style == "line"]
    for colour, curve in enumerate(curves, first_colour):
        name = f"{subset}, {curve.name}" if curve.name else subset
        yield curve.model_copy(update={"name": name, "colour": colour})
