"""The analyses. In each, `run.py` has the steps, `numbers.py` the statistics and `present.py` the words."""
