"""Draws any result, without knowing its kind."""
