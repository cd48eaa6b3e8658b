"""From files to networks. `reader.read` is the way in."""
