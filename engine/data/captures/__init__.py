"""From a Sheet to a Study of capture histories."""
