"""The simulated futures of a life cycle, and their risk. Start at `run.py`."""
