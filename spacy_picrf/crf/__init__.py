"""The engine: arrays in, arrays out. Nothing here imports spaCy."""
