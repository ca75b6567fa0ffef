"""The numbers that follow from a fit, with their limits."""
