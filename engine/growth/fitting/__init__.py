"""Finding the optimum of the joint model, choosing among its forms, and sampling its posterior."""
