import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_picrf.taggers.transducer import compile_transducer, transduce


def naive_matches(sequences, text, start, end):
    while start < end:
        fitting = [s for s in sequences if tuple(text[start:end][: len(s)]) == s]
        longest = max(fitting, key=len, default=None)
        if longest:
            yield start, start + len(longest), sequences.index(longest)
        start += len(longest) if longest else 1


@settings(max_examples=400)
@given(
    st.lists(st.lists(st.integers(1, 3), min_size=1, max_size=5).map(tuple), unique=True),
    st.lists(st.integers(0, 3), max_size=40),
    st.integers(0, 40),
)
def test_the_transducer_equals_naive_rule_application(sequences, text, cut):
    cut = min(cut, len(text))
    bounds = np.array([0, cut, len(text)])
    found = transduce(compile_transducer(sequences), np.array(text, np.uint32), bounds)
    expected = [*naive_matches(sequences, text, 0, cut)]
    expected += naive_matches(sequences, text, cut, len(text))
    assert list(zip(*found, strict=True)) == expected
