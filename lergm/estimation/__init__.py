"""Step 2: estimating the parameters, given the blocks."""
