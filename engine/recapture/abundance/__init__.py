"""Numbers of animals, from a fit's capture probabilities."""
