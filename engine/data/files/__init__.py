"""From the bytes of a file to a Sheet of text."""
