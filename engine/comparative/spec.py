"""The specifications of the analyses of life histories and phylogenies."""

from typing import Literal, Self

from pydantic import model_validator

from engine.core.analysis import FUTURE_TOPIC, SPECIES_TOPIC, Analysis, Description, Keys, Obstacle, Question, SoFar
from engine.core.errors import InputError
from engine.core.results import Details
from engine.core.spec import Condition, Label, Many, Seed, about, refusal
from engine.core.words import nearest
from engine.data.spec import TableSpec
from engine.linking.rates import Rate, link_for_females
from engine.recapture.models import MODELS

# The standard columns of a table of populations, with their words.
COLUMNS = {
    "species": "species",
    "genus": "genus",
    "subspecies": "subspecies",
    "group": "group",
    "adult_survival": "adult survival",
    "age_at_maturity": "age at maturity",
    "clutch_size": "clutch size",
    "clutches_per_year": "clutches a year",
    "female_share": "female share",
    "offspring_size": "offspring size",
    "female_size": "female size",
    "mode": "reproductive mode",
}
NEEDED_COLUMNS = ("adult_survival", "age_at_maturity", "clutch_size", "clutches_per_year")
NAME_COLUMNS = ("species", "genus", "subspecies")
TRAIT_WORDS = COLUMNS | {"juvenile_survival": "juvenile survival", "eggs_per_year": "eggs a year"}
Census = Literal["after", "before"]
_CENSUS = "After: a female breeds as she matures. Before: she is counted as an adult a year before she first breeds."


class Juvenile(Analysis):
    description = Description(
        "Juvenile survival",
        page="juveniles",
        module="engine.comparative.analyses.juvenile.run",
        topic=FUTURE_TOPIC,
        questions=(
            Question(
                "How many juveniles must survive?",
                needs="From adult survival, clutches and maturity alone. No captures are needed.",
                methods=("Euler-Lotka", "life table", "Pike", "juvenile survival"),
                example="juveniles",
            ),
        ),
    )
    kind: Literal["juvenile"] = "juvenile"
    adult_survival: Rate | None = about("The share of adult females that survive a year.")
    clutch_size: Rate | None = about("Eggs or young in a clutch or litter.")
    clutches_per_year: Rate = about("Under 1 where females skip years.", 1.0)
    age_at_maturity: Rate | None = about("In years, counted from egg laying or birth.")
    female_share: Rate = about("The share of the young that are female.", 0.5)
    census: Census = about(_CENSUS, "after")
    growth_rate: Rate = about("The lambda to keep up; 1 is a stable population.", 1.0)
    egg_survival: Rate | None = about("The share of eggs that hatch, nest losses included, if you know it.")
    incubation: float = about("The time from laying to hatching, in years.", 0.0, ge=0)
    measured: Rate | None = about(
        "Juvenile survival as you measured it. By default, that of the linked fit's first stage."
    )
    measured_from: float | None = about("The age from which the measured rate holds. By default, hatching.", ge=0)
    draws: int = about("Random draws of the inputs, for the limits.", 10_000, ge=100, le=1_000_000)
    seed: Seed = 1

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """Adult survival follows a fit, if there is one: that of its last state."""
        source = _fit_of_survival(so_far)
        if source is None:
            return {}
        states = so_far.results[source].details.states
        adults = {"stratum": states[-1]} if len(states) > 1 else {}
        link = link_for_females(source, so_far.results[source], ("S", "phi"), **adults)
        return {"adult_survival": link} if link else {}

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return "You have adult survival. Add the litter size and age at maturity." if _fit_of_survival(so_far) else ""


def _fit_of_survival(so_far: SoFar) -> str | None:
    return so_far.source([kind for kind, model in MODELS.items() if model.is_conditional])


_NO_TABLE = Obstacle("It needs a table of traits, with a row for each species or population.", "traits")


def _needs_table() -> InputError:
    return InputError("This needs a table of traits.", code="needs_table")


class TraitTable(TableSpec):
    """The keys of every table of traits."""

    missing_codes: Many[Label] = about("Numbers that mean a missing value. Codes such as -999 are found anyway.", ())
    no_codes: Many[Label] = about("Columns in which a number such as -999 is a real value.", ())


class LifeHistory(TraitTable, Analysis):
    description = Description(
        "Many populations",
        page="species",
        module="engine.comparative.analyses.life_history.run",
        topic=SPECIES_TOPIC,
        questions=(
            Question(
                "How do species compare?",
                needs="From a table of traits, and a tree if you have one.",
                methods=("Life histories", "comparative analysis", "ANOVA", "juvenile survival"),
                example="reptiles",
            ),
        ),
    )
    kind: Literal["life_history"] = "life_history"
    file: str = about("A table with a row for each population.", ...)
    columns: dict[str, Label] = about(
        'Which column holds what, where its name is not the standard one; "" for none.', {}
    )
    maturity_unit: Literal["years", "months", "weeks", "days"] | None = about(
        "The unit of age at maturity in the file. By default, as its heading says, or else years."
    )
    survival_unit: Literal["share", "percent"] | None = about(
        "Whether adult survival is written as 0.85 or as 85. By default, as its values show."
    )
    squamates: Many[Label] = about(
        "The groups within which size and reproductive mode are tested. By default, all.", ()
    )
    traits: Many[Label] = about("Other columns to test against juvenile survival.", ())
    census: Census = about(_CENSUS, "after")

    @model_validator(mode="after")
    def _known_columns(self) -> Self:
        for name in self.columns:
            if name not in COLUMNS:
                raise refusal(f'There is no standard column "{name}". {nearest(name, COLUMNS)}')
        return self

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        if "file" not in given:
            raise _needs_table()
        return {}

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        return _NO_TABLE


class Phylogenetic(TraitTable, Analysis):
    builds_on = ("life_history",)
    link_keys = ("of",)
    file_keys = ("file", "tree")
    of: str | None = about("A life-history analysis, whose table includes juvenile survival.")
    file: str | None = about("A table of traits, with a row for each species or population.")
    species: Label | None = about("The column of species names.")
    genus: Label | None = about('The column of genera, where the species column holds epithets; "" for none.')
    subspecies: Label | None = about('The column of subspecies; "" for none.')
    tree: Many[str] = about("Newick or NEXUS files. Every tree in them is used.", ())
    taxonomy: Many[Label] = about("Columns to build a tree from, highest rank first.", ())
    x: Many[Label] = about("The predictors. For a life-history table, by default all its traits.", ())
    y: Label = about("The trait to explain.", "juvenile_survival")
    log: Many[Label] = about('The traits to take natural logarithms of: names, or "x" and "y".', ())
    keep: Condition = about("Use only the rows with these values.", {})
    branch_lengths: Literal["given", "unit", "grafen"] | None = about(
        "By default as given, or all 1 where the tree has none."
    )
    populations: Literal["tips", "mean"] = about(
        "Several populations of a species are sister tips, or are averaged.", "tips"
    )
    average_sisters: bool = about(
        "Count sisters as one tip, with their mean, where they differ far more than their short branches allow.", False
    )
    pairs: dict[str, Label] = about("For a name in the table, its name in the tree.", {})

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if (self.of is None) == (self.file is None):
            raise refusal("Give either a table (file) or a life-history analysis (of).")
        if self.of and (keys := set(self.written()) & set(TraitTable.recipe_keys())):
            raise refusal(f'"{min(keys)}" belongs to the analysis that reads the table. Move it there.')
        return self

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        """It takes the table and tree of the last analysis like it, or else builds on a table of populations."""
        if "file" in given:
            return {}
        siblings = [own for own in so_far.analyses if isinstance(own, Phylogenetic)]
        if siblings and "of" not in given:
            not_shared = ("id", "name", "notes", "pagel_lambda")
            keys = {key: value for key, value in siblings[-1].written().items() if key not in not_shared}
        else:
            keys = {"of": given.get("of") or so_far.source(cls.builds_on)}
        if not (keys.get("of") or keys.get("file")):
            raise _needs_table()
        return keys

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        has_sibling = any(isinstance(own, Phylogenetic) for own in so_far.analyses)
        return None if has_sibling or so_far.source(cls.builds_on) else _NO_TABLE

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return "Related species are alike, which can make a false pattern."


class Contrasts(Phylogenetic):
    description = Description(
        "Independent contrasts",
        page="species",
        module="engine.comparative.analyses.contrasts.run",
        topic=SPECIES_TOPIC,
        questions=(
            Question(
                "Did two traits evolve together?",
                needs="Their correlation once kinship is allowed for, from a table and a tree or taxonomy.",
                methods=("Independent contrasts", "PIC", "Felsenstein", "phylogeny", "PDAP", "Mesquite"),
            ),
        ),
        kernels="growth",
    )
    kind: Literal["contrasts"] = "contrasts"


class Pgls(Phylogenetic):
    description = Description(
        "Phylogenetic regression",
        page="species",
        module="engine.comparative.analyses.pgls.run",
        topic=SPECIES_TOPIC,
        questions=(
            Question(
                "What explains a trait across species?",
                needs="A regression on several traits that allows for kinship, from a table and a tree.",
                methods=("PGLS", "Pagel's lambda", "phylogenetic signal", "phylogeny", "generalised least squares"),
            ),
        ),
        kernels="growth",
    )
    kind: Literal["pgls"] = "pgls"
    pagel_lambda: float | None = about("Hold Pagel's lambda at a value instead of estimating it.", ge=0, le=1)


class NamesToPair(Details):
    """For the window: the likely tips of the first names that lack one, and the other tips that are free."""

    unmatched: dict[str, list[str]] = {}
    spare_tips: list[str] = []
