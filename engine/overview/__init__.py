"""The state of a project on one page, drawn from the results that it has."""

from engine.overview.present import overview

__all__ = ["overview"]
