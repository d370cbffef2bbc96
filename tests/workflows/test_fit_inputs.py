from copy import deepcopy

import spacy

import spacy_picrf


def test_fit_leaves_its_records_as_they_were(sample):
    records = list(spacy_picrf.read(sample / "dev.iob2").records())
    before, nlp = deepcopy(records), spacy.blank("en")
    nlp.add_pipe("picrf_ner")
    spacy_picrf.fit(nlp, records[:4], records[4:], verbose=False)
    assert records == before
    assert all(record.tokens for record in records)
