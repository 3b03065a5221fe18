"""What a law says of its results and of itself: faults, advice, a description and a plot."""
