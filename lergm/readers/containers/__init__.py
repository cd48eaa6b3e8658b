"""Turns archives, compressed files and any encoding into plain bytes of text."""
