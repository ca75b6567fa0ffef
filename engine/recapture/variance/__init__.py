"""How much a rate really varies over time."""
