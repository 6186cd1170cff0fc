"""States whose outcomes are random points of a simplex."""
