"""Prints a text with the entities that a pipeline finds in it, as [mention|type].

python scripts/show_entities.py training/model assets/sample/note.txt
"""

import sys
import textwrap
from pathlib import Path

import spacy

if __name__ == "__main__":
    model, path = sys.argv[1:]
    text = Path(path).read_text("utf-8")
    for entity in reversed(spacy.load(model)(text).ents):
        text = (
            f"{text[: entity.start_char]}[{entity.text}|{entity.label_}]{text[entity.end_char :]}"
        )
    print(textwrap.fill(text, 80))
