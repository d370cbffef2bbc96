"""Draws the README's picture: what a model trained on the sample finds in a text that is new to it.

python scripts/draw_entities.py > docs/tagged-note.svg
"""

from collections.abc import Iterator
from html import escape
from pathlib import Path

import spacy
from spacy.tokens import Doc, Span

import spacy_picrf

SAMPLE = Path(__file__).parents[1] / "assets" / "sample"
TEXT = (
    "She denies chest pain or palpitations. A chest X-ray showed left lower lobe consolidation, "
    "and her CRP was 142 mg/L. Blood cultures were drawn before she was started on ceftriaxone "
    "2 g daily for pneumonia."
)
COLOURS = {"problem": "#ffd3cc", "test": "#cce4ff", "treatment": "#cdeecb"}
COLUMNS = 90
CHARACTER, LINE, MARGIN = 9, 42, 14  # in pixels


def tagged_note() -> Doc:
    nlp = spacy.blank("en", config={"nlp.tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v2"}})
    nlp.add_pipe("picrf_ner")
    spacy_picrf.fit(nlp, spacy_picrf.read(SAMPLE / "train.iob2", nlp), verbose=False)
    return nlp(TEXT)


def lines(doc: Doc) -> Iterator[Span]:
    """The text in lines of at most COLUMNS characters, broken at spaces outside entities."""
    breaks = [t.i for t in doc[1:] if doc[t.i - 1].whitespace_ and t.ent_iob_ != "I"]
    start = 0
    while start < len(doc):
        fitting = [end for end in [*breaks, len(doc)] if len(doc[start:end].text) <= COLUMNS]
        yield doc[start : fitting[-1]]
        start = fitting[-1]


def shapes(line: Span, top: int) -> Iterator[str]:
    for entity in line.ents:
        left = MARGIN + CHARACTER * (entity.start_char - line.start_char)
        width = CHARACTER * len(entity.text)
        yield (
            f'<rect x="{left - 2}" y="{top}" width="{width + 4}" height="22" rx="4" '
            f'fill="{COLOURS[entity.label_]}"/>'
        )
        yield (
            f'<text x="{left + width / 2}" y="{top + 33}" text-anchor="middle" font-size="11" '
            f'font-family="sans-serif" fill="#57606a">{entity.label_}</text>'
        )
    # textLength keeps the characters over their boxes, whichever font the viewer has.
    length = CHARACTER * len(line.text)
    yield f'<text x="{MARGIN}" y="{top + 16}" textLength="{length}">{escape(line.text)}</text>'


def draw(doc: Doc) -> Iterator[str]:
    rows = list(lines(doc))
    width, height = CHARACTER * COLUMNS + 2 * MARGIN, LINE * len(rows) + MARGIN
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="15" fill="#1f2328">'
    )
    yield '<rect width="100%" height="100%" rx="6" fill="#fff" stroke="#d0d7de"/>'
    for number, line in enumerate(rows):
        yield from shapes(line, MARGIN + LINE * number)
    yield "</svg>"


if __name__ == "__main__":
    print(*draw(tagged_note()), sep="\n")
