"""Phylogenies: read from a file or built from a taxonomy, pruned, and drawn."""
