"""Capture-recapture models."""
