"""Recipes and projects, and running them."""
