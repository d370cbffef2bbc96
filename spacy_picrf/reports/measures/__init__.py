"""Counting what a model got right and wrong. Nothing here shows anything."""
