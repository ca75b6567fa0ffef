"""The health check: what looks wrong in a study. Nothing here changes the data."""

from collections.abc import Iterator

from engine.core.results import Notice
from engine.core.words import count, quoted
from engine.data.checks.cell_labels import never_missed
from engine.data.checks.effort import empty_groups, unsampled_occasions
from engine.data.checks.growth import odd_ages, odd_sizes, stages_backwards
from engine.data.checks.missing import missing_covariates
from engine.data.checks.releases import releases_to_ask_about
from engine.data.checks.states import dots_for_zeros, error_cells, rare_states, unknown_states
from engine.data.mends import confirm
from engine.data.sheet import row_notice
from engine.data.study import Study


def check(study: Study) -> Iterator[Notice]:
    """Every warning about a study's histories, in the order in which they are shown."""
    yield from _few_recaptures(study)
    yield from _found_dead(study)
    yield from releases_to_ask_about(study)
    yield from never_missed(study)
    yield from error_cells(study)
    yield from unsampled_occasions(study)
    if not study.marks_unsampled:
        yield from empty_groups(study)
    yield from missing_covariates(study)
    yield from unknown_states(study)
    yield from rare_states(study)
    yield from dots_for_zeros(study)
    if study.captures is not None:
        yield from odd_sizes(study, study.captures)
        yield from stages_backwards(study, study.captures)
        yield from odd_ages(study, study.captures)


def _few_recaptures(study: Study) -> Iterator[Notice]:
    animals = study.count.sum()
    again = study.count[study.seen.sum(axis=1) > 1].sum()
    if study.spec.layout != "log" or animals < 20 or again >= 0.02 * animals or again >= 30:
        return
    message = (
        f"By {quoted(study.spec.id)} and {quoted(study.spec.date or [study.spec.trip])}, {again:,.0f} of "
        f"{count(animals, 'animal')} were caught on a later occasion. So few recaptures mean a wrong tag or date, "
        "occasions that are too long, or that these are not captures of marked animals."
    )
    offers = [confirm("So few were caught again", study.spec, "few_recaptures")]
    yield Notice(code="few_recaptures", message=message, offers=offers).asking("Are the tag and the date right?")


def _found_dead(study: Study) -> Iterator[Notice]:
    """Few animals die in the hand. Where very many rows are deaths, they are reports of animals found dead."""
    dead = study.count[study.lost].sum()
    captures = (study.count @ study.seen).sum()
    if study.spec.layout == "log" and dead >= max(10, 0.15 * captures):
        message = (
            f'By "{study.spec.dead}", {dead:,.0f} of {count(captures, "capture")} are deaths, '
            "and each counts as caught alive"
        )
        advice = "If they were found dead or hunted, leave these rows out: they are no live captures."
        offers = [confirm("They were caught alive", study.spec, "found_dead")]
        notice = row_notice("found_dead", message, study.rows_of(study.lost), advice, offers)
        yield notice.asking("Were these animals found dead?", study.spec.dead or "")
