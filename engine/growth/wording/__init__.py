"""An answer as sentences, tables, plots and methods."""
