"""Running pipelines on annotated texts, for `reports` to measure what they find."""
