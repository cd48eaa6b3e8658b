"""Scores how well each reading explains the names and values of a table's columns."""
