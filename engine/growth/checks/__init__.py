"""The warnings that a fit raises about itself."""
