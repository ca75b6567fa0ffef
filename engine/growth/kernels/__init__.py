"""The compiled marginal likelihood."""
