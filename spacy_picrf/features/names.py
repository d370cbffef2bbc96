"""The names of the built-in attributes that are not word forms.

Templates are checked against these before numba is loaded. `attributes/` computes them, and a test
holds the two to the same names.
"""

# From a token's place, or from other components: attributes/context.py.
FROM_CONTEXT = (
    *("pos", "tag", "lemma", "chunk", "abbreviation", "long_form", "long_form_suffix"),
    *("attached", "line_start", "clause_position"),
)
# Counted in the training labels: attributes/word_lists.py and mentions.py.
FROM_LABELS = ("head_noun", "modifier", "salient_suffix", "keyword", "usual_label", "mention")
# From a first pass over the whole Doc: attributes/marginals.py.
FROM_FIRST_PASS = (
    *("first_pass", "best_elsewhere", "mean_elsewhere", "phrase_elsewhere"),
    *("long_form_label", "short_form_label"),
)


N_LEADING = 5  # the classes that are matched on their own, whatever longer terms others have
LEADING = tuple(f"class{rank + 1}" for rank in range(N_LEADING))
OF_WORDS = ("word", "head", "family", "spelling", "guess")
OF_SPANS = "span"
FACETS = ("match", *LEADING, *OF_WORDS, "pair", "long_form", OF_SPANS)

# In these, @ stands for the attribute's name and a colon.
FOR_TOKENS = (
    *(f"@{facet}[0]" for facet in (*LEADING, *OF_WORDS, "long_form")),
    *(f"@{facet}[{offset}]" for facet in ("match", "guess") for offset in (-1, 1)),
    *("@match[0]", "@head[1]", "@pair[0]", "@pair[1]"),
    *(
        f"@{facet}[0]+{other}[0]"
        for facet in ("match", "guess")
        for other in ("brief", "usual_label")
    ),
    "@guess[0]+@match[1]",
)
FOR_SPANS = (
    *("@span[all]", "@span[all]+size[all]", "@span[all]+brief[last]"),
    *("@span[all]+usual_label[last]", "@span[all]+@head[last]", "@match[first]+@match[last]"),
    *(f"@{facet}[{place}]" for facet in LEADING for place in ("first", "last")),
    *(f"@{facet}[last]" for facet in (*OF_WORDS, "long_form")),
    *(f"@{facet}[inside]" for facet in ("match", "word", "spelling", "family")),
    *(f"@{facet}[{place}]" for facet in ("match", "guess") for place in ("first-1", "last+1")),
    *("@guess[all]", "@guess[first]", "@head[last+1]", "@pair[first]", "@pair[last+1]"),
)
