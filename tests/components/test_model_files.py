import pickle
import random
import re

import pytest
import spacy
import srsly
from pipelines import FACTORIES

from spacy_picrf.support import storage

MANY = [f"label{i}" for i in range(20_000)]
VALUES = [None, True, 0, -1, 3, 2**40, 0.5, float("nan"), "", "x", b"", b"\xff" * 8, [], {}, ["x"]]
NAMES = ["linear", "induced", "tag_pairs", "iob2", "unit", "chain", "lexicon", "clusters"]


@pytest.fixture
def refusal(saved, tmp_path):
    """Loads content from a file. Returns the error, which names the file, or None."""

    def refusal(content):
        file = tmp_path / "model.msgpack"
        file.write_bytes(content)
        try:
            saved.component.from_disk(tmp_path)
        except ValueError as error:
            assert str(file) in str(error)
            return str(error)
        return None

    return refusal


def payload_of(content):
    return srsly.msgpack_loads(srsly.msgpack_loads(content)["payload"])


def places(node):
    """Every (container, key) of a payload, with only the first items of a list."""
    for key in list(node) if isinstance(node, dict) else range(min(len(node), 2)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutated(value, rng, others):
    if isinstance(value, bytes | list) and value and rng.random() < 0.7:
        at = rng.randrange(len(value))
        noise = rng.randbytes(8) if isinstance(value, bytes) else rng.choices(value)
        changed = value[:at] + noise + value[at + len(noise) :]
        return rng.choice([value[:at], value + value, value[::-1], changed])
    if isinstance(value, str):
        return rng.choice([*NAMES, *VALUES])
    alike = [other for other in others if type(other) is type(value)]
    return rng.choice(rng.choice([VALUES, alike]))


def test_truncated_and_altered_files(saved, refusal):
    rng, content = random.Random(0), saved.content
    for at in [*range(160), *rng.sample(range(len(content)), 40)]:
        assert refusal(content[:at])
        assert refusal(
            content[:at] + bytes([content[at] ^ rng.randint(1, 255)]) + content[at + 1 :]
        )
    assert refusal(content + b"\0")
    saved.assert_sound()


def test_foreign_and_newer_files(saved, refusal):
    for content in (pickle.dumps({}), b"{}", srsly.msgpack_dumps([1]), b"\xdd\x7f\xff\xff\xff"):
        assert "not a whole spacy_picrf model" in refusal(content)
    outer = srsly.msgpack_loads(saved.content)
    newer = {**outer, "version": storage.FORMAT_VERSION + 1}
    assert "Upgrade spacy_picrf" in refusal(srsly.msgpack_dumps(newer))
    for other in set(FACTORIES) - {saved.name}:
        assert f"holds a {other!r} model" in refusal(storage.dumps(other, {}))
    for version in (0, "1", 1.5, True):
        assert refusal(srsly.msgpack_dumps({**outer, "version": version}))


def test_a_missing_file(saved, tmp_path):
    with pytest.raises(ValueError, match=re.escape(str(tmp_path / "model.msgpack"))):
        saved.component.from_disk(tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The config's value is ignored")
def test_payloads_changed_and_signed_again(saved, refusal):
    """A change that leaves the parts consistent is another model, which must tag safely."""
    rng, n_refused, n_trials = random.Random(0), 0, 250
    for _ in range(n_trials):
        data = payload_of(saved.content)
        everywhere = list(places(data))
        node, key = rng.choice(everywhere)
        others = [parent[name] for parent, name in places(payload_of(saved.content))]
        if rng.random() < 0.1:
            del node[key]
        else:
            node[key] = mutated(node[key], rng, others)
        if refusal(storage.dumps(saved.name, data)):
            n_refused += 1
            continue
        for entity in saved.nlp(saved.texts[0]).ents:
            assert entity.label_ in saved.component.labels
            assert 0 <= entity._.crf_confidence <= 1
    assert n_trials / 2 < n_refused < n_trials


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[(name, None) for name in ("weights", "terms", "first_pass", "partner", "kinds", "rules")],
        ("labels", MANY),
        ("labels", []),
        ("n_kinds", 2**40),
        ("width", 2**40),
        ("calibration", []),
        ("calibration", "12"),
        ("optional", ["norm[0]"]),
        ("fold_numbers", "no"),
        ("ensemble", "no"),
        ("rules", [{"words": ["a"] * 50_000, "tags": ["O"] * 50_000}]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_lost_parts_and_hostile_sizes(saved, refusal, name, value):
    data = payload_of(saved.content)
    for node, key in list(places(data)):
        if key == name and node[key] != value:
            node[key], original = value, node[key]
            assert refusal(storage.dumps(saved.name, data))
            node[key] = original


def test_a_word_list_wider_than_the_labels(saved, refusal):
    data = payload_of(saved.content)
    for node, key in list(places(data)):
        if key == "width":
            original = dict(node)
            node.update(keys=b"", counts=bytes(4 * 1000), width=1000)
            assert "too many classes" in refusal(storage.dumps(saved.name, data))
            node.update(original)


@pytest.mark.parametrize("factory", FACTORIES)
def test_an_untrained_model_cannot_ask_for_a_vast_state_space(factory):
    component = spacy.blank("en").add_pipe(factory)
    component.add_label("drug")
    assert component.from_bytes(component.to_bytes()).labels == ("drug",)
    data = payload_of(component.to_bytes())
    for node, key in list(places(data)):
        if key == "labels":
            node[key] = MANY
    with pytest.raises(ValueError, match="more labels or edges than transitions"):
        component.from_bytes(storage.dumps(factory, data))
