"""Each module here reads the format of some network program."""
