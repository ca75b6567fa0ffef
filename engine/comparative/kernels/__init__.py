"""Compiled passes over a tree."""
