"""Margins against every legal tagging, scored from the encoders' keys and the stored weights."""

import numpy as np
import pytest
from pipelines import NOTES, misc, trained

from spacy_picrf import explain
from spacy_picrf.crf.tags import Spans
from spacy_picrf.text.tokens import Tokens

TEXT = "takes folic acid for chest pain"


def all_taggings(labeller, tokens, edges=()):
    """Each tagging's set of spans, with its score."""
    space, snapshot = labeller.model.space, labeller.model.snapshot
    values = labeller.attributes.values(tokens)
    scores = snapshot.scores(labeller.encoder.keys(tokens, values.by_name))
    weights = snapshot.weights.transitions[space.slots].tolist()
    weight = dict(zip(space.transition_names, weights, strict=True))
    graph, names, paths = space.graph, space.state_names, [([], 0.0)]
    for t in range(len(tokens)):
        opens = t in tokens.bounds
        paths = [
            (
                [*path, state],
                total
                + float(scores[t, graph.columns[state]])
                + (0 if opens else weight[names[path[-1]], names[state]]),
            )
            for path, total in paths
            for state in graph.successors[-1 if opens else path[-1]]
            if state >= 0 and (t + 1 not in tokens.bounds or graph.final[state])
        ]
    for path, total in paths:
        tags = graph.tags[path]
        classes = space.tag_classes[tags]
        total += sum(weight[kind, classes[i], classes[j]] for i, j, kind in edges)
        spans = zip(*space.tags.decode(tags), strict=True)
        offsets = tokens.offsets
        yield {(offsets[0, a], offsets[1, b - 1], space.tags.labels[k]) for a, b, k in spans}, total


def triple(mention):
    return mention["start_char"], mention["end_char"], mention["label"]


def check(decision, span, taggings, exact=True):
    chosen, high = max((each for each in taggings if span in each[0]), key=lambda each: each[1])
    rival, low = max((each for each in taggings if span not in each[0]), key=lambda each: each[1])
    weights = [each["weight"] for each in decision["contributions"]]
    assert sum(weights) == pytest.approx(high - low, abs=1e-3)
    assert decision["margin"] == pytest.approx(high - low, abs=1e-3)
    assert set(map(triple, decision["rival"])) == rival - chosen
    scores = np.array([score for _, score in taggings])
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    if exact:
        expected = shares[[span in spans for spans, _ in taggings]].sum()
        assert decision["probability"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
@pytest.mark.parametrize("structure", ["precursor", "induced", "linear", "second_order"])
def test_chain(structure, scheme):
    nlp = trained(features=misc("BiomedicalFeatures"), structure=structure, scheme=scheme)
    taggings = list(all_taggings(nlp.get_pipe("picrf_ner").tagger, Tokens([nlp.make_doc(TEXT)])))
    explained = explain(nlp, TEXT, top=None)
    assert [each["text"] for each in explained] == ["folic acid", "chest pain"]
    for entity in explained:
        check(entity["decisions"][0], triple(entity), taggings)
    for phrase in ("takes", "folic", "acid for", "pain", TEXT):
        asked = [explain(nlp, TEXT, span=phrase, label=k, top=None)[0] for k in ("drug", "problem")]
        for missed in asked:
            assert not missed["kept"]
            check(missed["decisions"][0], triple(missed), taggings)
        likeliest = max(asked, key=lambda each: each["probability"])
        assert explain(nlp, TEXT, span=phrase, top=None) == [likeliest]


def test_skip_edges():
    nlp = trained("skipchain_ner", [*NOTES, "Take [Xarelto|drug]. [Xarelto|drug] helps."])
    text = "Take Xarelto. Xarelto helps"
    tagger, tokens = nlp.get_pipe("skipchain_ner").tagger, Tokens([nlp.make_doc(text)])
    taggings = list(all_taggings(tagger, tokens, list(zip(*tagger.edges(tokens), strict=True))))
    first, second = explain(nlp, text, top=None)
    (decision,) = first["decisions"]
    held = [
        (spans, s) for spans, s in taggings if {x for x in spans if x[0] > 12} == {triple(second)}
    ]
    check(decision, triple(first), held, exact=False)
    assert decision["probability"] == pytest.approx(first["probability"], abs=1e-3)
    edges = [each["name"] for each in decision["contributions"] if each["kind"] == "edge"]
    assert any(name.endswith('to "Xarelto" U-drug at 14') for name in edges)


@pytest.mark.parametrize("config", [{}, {"classifier": "chain", "candidates": None}])
def test_both_phases(config):
    nlp = trained("twophase_ner", NOTES * 3, **config)
    tagger, tokens = nlp.get_pipe("twophase_ner").tagger, Tokens([nlp.make_doc(TEXT)])
    taggings = list(all_taggings(tagger.boundaries, tokens))
    explained = explain(nlp, TEXT, top=None)
    assert [each["text"] for each in explained] == ["folic acid", "chest pain"]

    spans = Spans.of([(1, 3, 0), (4, 6, 0)])
    model = tagger.types.model
    values = tagger.types.attributes.values(tokens, tagger.boundaries.attributes.values(tokens))
    scores = model.snapshot.scores(tagger.types.encoder.keys(tokens, values.by_name, spans))[:, :3]
    pairs = scores[0, :, None] + scores[1]
    if config:
        states = np.argsort(model.space.graph.tags)
        pairs += model.snapshot.weights.transitions[model.space.graph.slots[states]]
    for entity, best in zip(explained, (pairs.max(axis=1), pairs.max(axis=0)), strict=True):
        boundaries, typing = entity["decisions"]
        check(boundaries, (*triple(entity)[:2], "span"), taggings)
        tag = 1 + tagger.labels.index(entity["label"])
        total = sum(each["weight"] for each in typing["contributions"])
        assert total == pytest.approx(best[tag] - np.delete(best, tag).max(), abs=1e-3)
