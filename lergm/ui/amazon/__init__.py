"""The Amazon page."""
