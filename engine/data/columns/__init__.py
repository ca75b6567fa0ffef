"""What the text of a column means: numbers, dates, sexes, yes and no."""
