"""The Bayesian gold standard: MCMC over blocks and parameters under the full model."""
