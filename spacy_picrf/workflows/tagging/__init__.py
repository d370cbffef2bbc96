"""Tagging streams of texts, and Docs' entities as rows."""
