"""From ids, pairs and tables as they come to the arrays of a network, noting every change."""
