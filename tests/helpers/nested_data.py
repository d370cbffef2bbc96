"""Small gold data whose spans nest, cross and share a range."""

from pipelines import shared_blank

from spacy_picrf.records import Entity, Record

NOTES = {
    "The insulin receptor gene was silent.": [
        ("insulin receptor gene", "dna"),
        ("insulin receptor", "protein"),
        ("insulin", "protein"),
    ],
    "No chest pain since aspirin.": [
        ("chest pain", "problem"),
        ("chest", "body"),
        ("aspirin", "drug"),
        ("aspirin", "salt"),
    ],
    "Her left arm swelling eased.": [("left arm", "body"), ("arm swelling", "problem")],
    "He walked to the shops and back.": [],
}
TEXTS = list(NOTES)
LABELS = ("body", "dna", "drug", "problem", "protein", "salt")


def spans_in(text):
    starts = [text.index(mention) for mention, _ in NOTES[text]]
    return sorted(
        Entity(start, start + len(mention), label)
        for start, (mention, label) in zip(starts, NOTES[text], strict=True)
    )


def group_docs(key="sc"):
    """Docs with the span group alone: their entities are missing."""
    records = [Record(text, [], [(0, len(text))], {key: spans_in(text)}) for text in TEXTS]
    return [record.to_doc(shared_blank("en")) for record in records]


def places(spans):
    return sorted((span.start_char, span.end_char, span.label_) for span in spans)
