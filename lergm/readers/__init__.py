"""Turns files into networks. `reader.read` is the way in."""
