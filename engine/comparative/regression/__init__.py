"""What the regressions share: traits as columns, least squares, and the check on close sisters."""
