"""Capture files, from bytes to capture histories, with their checks."""
