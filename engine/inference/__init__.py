"""Statistics that no one model owns: limits, ranks, covariance."""
