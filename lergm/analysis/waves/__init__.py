"""Networks over time: an ordinary fit for the ties that form, and one for those that last."""
