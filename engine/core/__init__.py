"""What everything shares: specifications, results, trust, errors, progress, words and compiling."""
