"""The names that templates can use, besides the word forms and the users' own attributes.

They stand apart from the code in `attributes/` so that a config is checked without loading numba.
A test holds the two to the same names.
"""

# From a token's place, or from other components: attributes/context.py.
FROM_CONTEXT = (
    *("pos", "tag", "lemma", "chunk", "abbreviation", "long_form", "long_form_suffix"),
    *("attached", "line_start", "clause_position"),
)
# Counted in the training labels: attributes/word_lists.py.
FROM_LABELS = ("head_noun", "modifier", "salient_suffix", "keyword", "usual_label", "mention")
# From a first pass over the whole Doc: attributes/marginals.py.
FROM_FIRST_PASS = (
    *("first_pass", "best_elsewhere", "mean_elsewhere", "phrase_elsewhere"),
    *("long_form_label", "short_form_label"),
)

# The facets of vocabularies, read as `name:facet`: attributes/vocabulary/facets.py.
N_LEADING = 5  # the classes that are matched on their own, whatever longer terms others have
LEADING = tuple(f"class{rank + 1}" for rank in range(N_LEADING))
OF_WORDS = ("word", "head", "family", "spelling", "guess")
OF_SPANS = "span"
FACETS = ("match", *LEADING, *OF_WORDS, "pair", "long_form", OF_SPANS)
