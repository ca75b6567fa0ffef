"""What kind of quantity a parameter is, as far as a link to its estimate must know."""

_PER_TIME = ("phi", "S", "survival", "lambda", "mean_lambda", "gamma")
_PROBABILITIES = (
    "phi",
    "S",
    "psi",
    "p",
    "gamma",
    "survival",
    "adult_survival",
    "juvenile_survival",
    "survival_to_maturity",
)
_SYNONYMS = {"S": "phi", "phi": "S"}


def is_per_time(name: str) -> bool:
    """Whether it compounds over time, so that a power turns it into a year's."""
    return name in _PER_TIME


def is_probability(name: str) -> bool:
    return name in _PROBABILITIES


def is_movement(name: str) -> bool:
    """Whether it is a chance of moving, which holds for a whole interval, however long."""
    return name == "psi"


def is_recruitment(name: str) -> bool:
    """Whether it counts recruits in a unit of time, which no power turns into a year's."""
    return name == "f"


def synonym_of(name: str) -> str | None:
    """What other models call the same parameter."""
    return _SYNONYMS.get(name)
