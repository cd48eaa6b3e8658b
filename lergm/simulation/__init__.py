"""Drawing networks from a model."""
