"""The formats of network programs, a module each."""
