"""The paper's method for Step 1."""
