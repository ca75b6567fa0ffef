"""The bundled examples: recipes whose data are simulated afresh, from fixed seeds."""

import tomllib

from engine.project.project import Project
from engine.project.recipe import from_keys
from resources import FOLDER

EXAMPLES = {
    "birds": "Birds: survival by sex and year",
    "snakes": "Water snakes: from capture log to viability",
    "published-rates": "Water snakes: a matrix of published rates",
    "turtle-growth": "Turtles: body growth",
    "turtles": "Turtles: does mortality rise with age?",
    "study-design": "Can a study detect ageing?",
    "juveniles": "Juvenile survival from life-history traits",
    "reptiles": "Reptiles: comparison across species",
}


def example(name: str) -> Project:
    from engine.examples.simulated import FILES

    keys = tomllib.loads((FOLDER / "examples" / f"{name}.toml").read_text(encoding="utf-8"))
    return from_keys(keys, lambda file: FILES[file]().encode(), f"{name}.toml")
