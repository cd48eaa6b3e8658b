"""Finding a model that fits: a ladder of candidates, and the choice among them."""
