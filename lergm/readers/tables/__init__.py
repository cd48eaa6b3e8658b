"""Reads edge lists, matrices, surveys and node tables, from text or from spreadsheets."""
