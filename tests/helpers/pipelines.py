"""Small gold data and pipelines for the component tests."""

import random
import re
from functools import cache

import numpy as np
import spacy
from spacy.training import Example

import spacy_picrf
from spacy_picrf.compiled.hashing import hash_string
from spacy_picrf.records import Entity, Record
from spacy_picrf.text.gold import align
from spacy_picrf.text.tokens import Tokens

FACTORIES = ["picrf_ner", "skipchain_ner", "twophase_ner"]
NOTES = [
    "Started [warfarin|drug] for [atrial fibrillation|problem].",
    "No [chest pain|problem] since [aspirin|drug] was stopped.",
    "She takes [folic acid|drug] and [insulin|drug] daily.",
    "The [type 2 diabetes|problem] is stable. Continue [insulin|drug].",
    "He walked to the shops and back.",
]


def record(marked):
    """A Record from text with [mention|label] marks. The label ? marks unknown text."""
    result = Record("")
    for i, part in enumerate(re.split(r"\[(.*?\|.*?)\]", marked, flags=re.DOTALL)):
        text, _, label = part.partition("|") if i % 2 else (part, "", "")
        start, end = len(result.text), len(result.text) + len(text)
        if label == "?":
            result.unknown.append((start, end))
        elif label:
            result.entities.append(Entity(start, end, label))
        result.text += text
    return result


@cache
def shared_blank(lang):
    """For making Docs only, so change nothing in it. A new one costs more than most tests."""
    return spacy.blank(lang)


def gold(notes=NOTES, lang="en"):
    return [record(note).to_doc(shared_blank(lang)) for note in notes]


def examples(nlp, notes=NOTES):
    return [Example(nlp.make_doc(doc.text), doc) for doc in gold(notes)]


def entities(doc):
    return [(entity.text, entity.label_) for entity in doc.ents]


def tags_like_gold(nlp, notes=NOTES):
    return [entities(nlp(doc.text)) for doc in gold(notes)] == [*map(entities, gold(notes))]


def trained(factory="picrf_ner", notes=NOTES, lang="en", **config):
    nlp = spacy.blank(lang)
    nlp.add_pipe(factory, config=config)
    spacy_picrf.fit(nlp, gold(notes, lang), verbose=False)
    return nlp


def misc(name, **settings):
    return {"@misc": f"spacy_picrf.{name}.v1", **settings}


def aligned(notes, labels):
    """The tokens and gold that a tagger would be given."""
    nlp, records = spacy.blank("en"), [*map(record, notes)]
    tokens = Tokens([nlp(each.text) for each in records])
    keys = np.array([hash_string(each.text) for each in records], np.uint64)
    return align(tokens, records, labels, keys, np.ones(len(notes), bool))


def notes_with_repeats(seed):
    """Only a word's first use shows what it is."""
    rng = random.Random(seed)
    for i in range(150):
        word = "".join(rng.choices("bcdfgklmnprstvz", k=7))
        cue, word = [("prescribed", f"[{word}|drug]"), ("visited", word)][i % 2]
        yield f"We {cue} {word} today. Later on the {word} was noted again."
