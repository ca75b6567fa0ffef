"""Independent contrasts (Felsenstein 1985), of each trait against one other, on one tree or several."""
