"""The default method of Step 1, and the criterion by which it chooses K."""
