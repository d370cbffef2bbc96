"""The spaCy components. spaCy imports `factories` for every pipeline, so it must stay light."""
