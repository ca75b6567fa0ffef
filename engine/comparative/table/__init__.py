"""A table of traits, from its file to named species with numbers in known units."""
