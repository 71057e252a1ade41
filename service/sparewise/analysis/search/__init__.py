"""Finding the best design: the goal, and the two ways of covering a box."""
