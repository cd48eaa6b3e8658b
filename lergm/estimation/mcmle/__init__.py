"""Monte Carlo maximum likelihood."""
