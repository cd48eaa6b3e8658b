"""Charts for the lessons and the simulation studies."""
