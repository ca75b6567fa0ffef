"""From a design to its best fit, with standard errors and limits."""
