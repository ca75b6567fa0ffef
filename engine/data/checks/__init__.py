"""What looks wrong in a sheet or a study. Nothing here changes the data."""
