"""Step 1: finding the blocks."""
