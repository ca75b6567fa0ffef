"""Ranking fits, and saying what follows when a rival fits better."""
