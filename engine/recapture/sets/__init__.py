"""Several models at once: fitting, ranking and averaging them."""
