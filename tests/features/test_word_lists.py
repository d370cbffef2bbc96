import numpy as np
import pytest
from pipelines import aligned

from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.features.attributes.word_lists import WORD_LISTS

OTHERS = [
    f"the [activated kinases|A] bind [promoters|B] within several samples {i}" for i in range(8)
]


@pytest.mark.parametrize("name", WORD_LISTS)
def test_a_texts_own_labels_never_reach_its_features(name):
    versions = [
        "[activated kinases|A] and [novel promoters|A] [novel kinases|A]",
        "activated kinases and novel promoters novel kinases",
        "[activated|B] kinases [and novel|B] promoters novel kinases",
    ]
    seen = []
    for version in versions:
        tokens, gold = aligned([version, *OTHERS], "AB")
        word_list = WORD_LISTS[name]()
        seen.append(word_list.learn(tokens, gold, [], TrainingRun())[:7].tolist())
        next_epoch = gold._replace(is_new=np.zeros_like(gold.is_new))
        assert word_list.learn(tokens, next_epoch, [], TrainingRun())[:7].tolist() == seen[-1]
    assert seen[0] == seen[1] == seen[2]
    assert len(set(seen[0])) > 1


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("head_noun", [0, 1, 1, 0, 0]),
        ("modifier", [1, 0, 0, 0, 0]),
        ("keyword", [1, 1, 2, 0, 0]),
        ("usual_label", [3, 3, 4, 2, 1]),
    ],
)
def test_what_the_lists_learn(name, expected):
    word_list = WORD_LISTS[name]()
    word_list.learn(*aligned(OTHERS, "AB"), [], TrainingRun())
    tokens, _ = aligned(["Activated kinases promoters bind unseen"], "AB")
    assert word_list.values(tokens).tolist() == expected
