"""Charts of estimates, convergence and goodness of fit."""
