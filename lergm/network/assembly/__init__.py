"""Turns ids, pairs and tables into the arrays of a network, and notes every change."""
