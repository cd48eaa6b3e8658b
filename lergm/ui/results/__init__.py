"""The Blocks, Parameters and Goodness of fit pages."""
