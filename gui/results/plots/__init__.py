"""The one renderer of plots on screen."""

from gui.results.plots.card import PlotCard

__all__ = ["PlotCard"]
