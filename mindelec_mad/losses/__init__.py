"""From a family's NumPy residuals to the Monte Carlo physics loss and its gradient."""
