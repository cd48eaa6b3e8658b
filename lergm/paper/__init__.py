"""What the paper reports, done again: its application, its studies and small experiments."""
