"""Vocabularies as attributes: their terms, their words and the spelling of their classes."""
