"""From archives, compressed files and any encoding to plain bytes of text."""
