"""Stage matrices: their growth rate, what would change it, and their projection."""
