"""Asking a fit about ties that it has not seen: suggestions, their validation, and scenarios."""
