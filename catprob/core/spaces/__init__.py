"""Spaces, which are the objects of the category: the types of the wires of a diagram."""
