"""What the user is shown of a data set, and of how it was read."""
