"""Standard errors that are clustered by node and by block. `docs/estimates.md` derives them."""
