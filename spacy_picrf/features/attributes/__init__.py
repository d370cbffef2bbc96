"""Attributes that do not follow from a word's spelling. Those that do are in `../forms.py`.

A new attribute goes with the others that depend on the same thing:

    a token's place, or other components   a function in `context.CONTEXT_ATTRIBUTES`
    the first pass                         a function in `marginals.MARGINAL_ATTRIBUTES`
    the training labels                    a rule in `word_lists.WORD_LISTS`
    settings, such as a file's path        a `StoredAttribute` in `attribute_set.SOURCE_ATTRIBUTES`

One of the first three kinds has a fixed name, which is also listed in `../names.py`. The user names
one of the last kind. Its settings are a class in `../sources.py`, which `registry.py` registers.
Each also needs a wording in `workflows/explanation/wording.py`.
"""
