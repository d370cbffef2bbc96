"""Scores and reports. Nothing here knows the engine."""
