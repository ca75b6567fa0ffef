"""A plot laid out as plain shapes, which the screen and the exported figures both draw."""
