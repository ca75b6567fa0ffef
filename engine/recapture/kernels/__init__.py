"""Compiled likelihoods and their optimiser. They take arrays, know no labels and release the GIL."""
