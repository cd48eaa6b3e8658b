"""The .lergm format: its container, its names and its versions."""
