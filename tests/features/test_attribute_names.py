from spacy_picrf.features import names as attribute_names
from spacy_picrf.features.attributes.attribute_set import LABEL_ATTRIBUTES
from spacy_picrf.features.attributes.context import CONTEXT_ATTRIBUTES
from spacy_picrf.features.attributes.marginals import MARGINAL_ATTRIBUTES


def test_every_name_has_its_attribute():
    assert {*attribute_names.FROM_CONTEXT} == {*CONTEXT_ATTRIBUTES}
    assert {*attribute_names.FROM_LABELS} == {*LABEL_ATTRIBUTES}
    assert {*attribute_names.FROM_FIRST_PASS} == {*MARGINAL_ATTRIBUTES}
