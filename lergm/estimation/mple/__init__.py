"""Maximum pseudolikelihood, and its standard errors."""
