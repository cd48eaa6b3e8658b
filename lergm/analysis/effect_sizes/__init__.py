"""How large the effects are, as changes in the probability of a tie."""
