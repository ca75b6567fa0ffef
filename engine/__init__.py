"""Annuli's engine."""
