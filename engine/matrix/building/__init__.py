"""From a specification to a life cycle: a stage matrix as a function of its rates. Start at `build.py`."""
