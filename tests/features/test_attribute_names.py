from spacy_picrf.features import names as attribute_names
from spacy_picrf.features.attributes.attribute_set import LABEL_ATTRIBUTES, SOURCE_ATTRIBUTES
from spacy_picrf.features.attributes.context import CONTEXT_ATTRIBUTES
from spacy_picrf.features.attributes.marginals import MARGINAL_ATTRIBUTES
from spacy_picrf.features.sources import AttributeSource


def test_every_name_has_its_attribute():
    assert {*attribute_names.FROM_CONTEXT} == {*CONTEXT_ATTRIBUTES}
    assert {*attribute_names.FROM_LABELS} == {*LABEL_ATTRIBUTES}
    assert {*attribute_names.FROM_FIRST_PASS} == {*MARGINAL_ATTRIBUTES}


def test_every_source_has_its_attribute_and_a_kind_of_its_own():
    assert {*AttributeSource.__subclasses__()} == {*SOURCE_ATTRIBUTES}
    assert all(AttributeSource.of_kind(each.kind) is each for each in SOURCE_ATTRIBUTES)
