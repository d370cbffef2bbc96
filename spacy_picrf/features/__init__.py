"""From Docs to integer features."""
