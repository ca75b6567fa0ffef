"""The growth rate of a life cycle, and what would change it. Start at `run.py`."""
