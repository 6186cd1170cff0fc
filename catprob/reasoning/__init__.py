"""Predicates, updates, disintegration, statistics and sampling."""
