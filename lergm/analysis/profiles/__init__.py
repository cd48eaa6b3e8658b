"""What the blocks are like: their names, their members and the ties among them."""
