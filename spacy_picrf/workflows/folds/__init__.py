"""Dividing a corpus so that no model is scored on the like of its training data."""
