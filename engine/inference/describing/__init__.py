"""What a model declares about itself. Everything else reads that, and never asks which model it has."""
