"""Survival, numbers and trend from capture data, with no choices to make."""
