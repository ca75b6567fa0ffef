"""Which tip of a tree each row of a table belongs to, and the two joined as a sample."""
