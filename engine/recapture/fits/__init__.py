"""One fit of any model as an analysis: running it, its figures, and how it is told."""
