"""Phylogenetic generalised least squares with Pagel's lambda, by maximum likelihood."""
