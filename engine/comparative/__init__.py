"""Juvenile survival from life-history traits, and comparison across species (Pike et al. 2008)."""
