"""CRFs by enumeration, from tag names alone, to check the kernels against."""

import itertools
import re

import numpy as np

from spacy_picrf.crf.observations import Dataset, Observations
from spacy_picrf.crf.states import STRUCTURES, StateSpace
from spacy_picrf.crf.tags import TagSet
from spacy_picrf.crf.weights import Weights

GRAMMARS = {
    "bilou": r"(O |U-\w |B-(\w) (I-\2 )*L-\2 )*",
    "iob2": r"(O |B-(\w) (I-\2 )*)*",
    "unit": r"(O |U-\w )*",
}
SPACES = list(itertools.product(STRUCTURES, ["bilou", "iob2"]))


def make_space(structure, scheme, labels="AB"):
    tags = TagSet(labels, scheme)
    return StateSpace(tags, structure, 0, some_patterns(tags) if structure == "high_order" else ())


def some_patterns(tags):
    """Two thirds of the legal pairs of tags, and two thirds of the triples that begin with them."""

    def longer(runs):
        every = [(*run, t) for run in runs for t in range(len(tags)) if tags.may_follow(run[-1], t)]
        return [run for i, run in enumerate(every) if i % 3 != 1]

    pairs = longer([(tag,) for tag in range(len(tags))])
    return pairs + longer(pairs)


def random_weights(space, rng, n_features=1, scale=1.0):
    weights = Weights.zeros(space, n_features)
    n_columns = len(space.column_names)
    weights.features[1:, :n_columns] = rng.normal(0, scale, (n_features - 1, n_columns))
    weights.transitions[space.slots] = rng.normal(0, scale, len(space.slots))
    return weights


def pattern_names(space, tags):
    patterns = {tuple(space.tags.names[tag] for tag in run) for run in space.patterns}
    for t, tag in enumerate(tags):
        history = ("O", *tags[: t + 1])
        seen = [history[i:-1] for i in range(len(history)) if history[i:] in patterns]
        yield f"{tag} after {', '.join(seen[0])}" if seen else tag


def state_names(space, tags):
    if space.structure == "high_order":
        return list(pattern_names(space, tags))
    names, precursor, previous = [], None, "O"
    for tag in tags:
        if space.structure in ("second_order", "tag_pairs"):
            names.append(f"{tag} after {previous}")
        elif space.structure != "linear" and tag == "O" and precursor:
            names.append(f"O after {precursor}")
        else:
            names.append(tag)
        precursor, previous = tag[2:] or precursor, tag
    return names


def taggings(space, n):
    """Every legal tagging of n positions, as tag numbers."""
    names = space.tags.names
    grammar = re.compile(GRAMMARS[space.tags.scheme])
    every = itertools.product(range(len(names)), repeat=n)
    return [y for y in every if grammar.fullmatch("".join(names[tag] + " " for tag in y))]


def path_score(space, transitions, scores, tagging):
    tags = [space.tags.names[tag] for tag in tagging]
    states = state_names(space, tags)
    columns = states if space.structure in ("induced", "tag_pairs") else tags
    weight = dict(zip(space.transition_names, transitions[space.slots].tolist(), strict=True))
    emitted = sum(float(scores[t, space.column_names.index(c)]) for t, c in enumerate(columns))
    return emitted + sum(weight[pair] for pair in itertools.pairwise(states))


def distribution(space, transitions, scores, masks=None):
    """The allowed taggings, their probabilities, and log Z."""
    every = taggings(space, len(scores))
    if masks is not None:
        every = [y for y in every if space.tags.masks[masks, y].all()]
    totals = np.array([path_score(space, transitions, scores, y) for y in every])
    log_z = np.logaddexp.reduce(totals)
    return np.array(every), np.exp(totals - log_z), log_z


def random_dataset(space, rng, lengths, n_features, unknown=0.0):
    n = sum(lengths)
    masks = np.concatenate([rng.choice(taggings(space, length)) for length in lengths])
    masks[rng.random(n) < unknown] = space.tags.any_tag
    observations = Observations(
        features=rng.integers(0, n_features, (n, 2), np.uint32),
        bags=rng.integers(0, 3, (n, 2), np.uint32),
        bag_starts=np.array([0, 2, 2, 5]),
        bag_features=rng.integers(1, n_features, 5, np.uint32),
    )
    ends = np.cumsum(lengths)
    return Dataset(
        observations, masks.astype(np.uint32), ends - lengths, ends, np.arange(n, dtype=np.int32)
    )


def feature_lists(observations):
    bag = np.split(observations.bag_features, observations.bag_starts[1:-1])
    rows = zip(observations.features, observations.bags, strict=True)
    return [[f for f in np.concatenate([own, *(bag[b] for b in bags)]) if f] for own, bags in rows]


def position_scores(observations, weights):
    table = weights.features.astype(float)
    return np.array([table[features].sum(axis=0) for features in feature_lists(observations)])


def negative_log_likelihood(space, weights, data):
    scores, loss = position_scores(data.observations, weights), 0.0
    for start, end in zip(data.starts, data.ends, strict=True):
        arguments = space, weights.transitions, scores[start:end]
        loss += distribution(*arguments)[2] - distribution(*arguments, data.masks[start:end])[2]
    return loss
