"""Simulation in blocks of which some pairs are unobserved."""
