"""How well each reading explains a table: its columns' names and values, counted in points."""
