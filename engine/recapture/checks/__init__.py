"""How a fit tests itself: against rival explanations, the catch, and nature."""
