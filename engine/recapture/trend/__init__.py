"""The trend of a population: what follows from Pradel's model, its checks, and the verdict."""
