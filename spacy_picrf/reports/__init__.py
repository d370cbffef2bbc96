"""Scores and reports. Nothing here knows the engine.

`measures` counts, `sections` makes tables and plots of the counts, and `terminal` and `pages` show
those. `audit` writes the list of likely annotation mistakes.
"""
