"""Both steps together, and what follows from a fit."""
