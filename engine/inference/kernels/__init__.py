"""The compiled parts that serve every model. They take arrays, know no labels and release Python's lock."""
