"""Rates that follow the estimates of other analyses."""
