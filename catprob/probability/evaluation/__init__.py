"""The algorithms that compute what a wiring means."""
