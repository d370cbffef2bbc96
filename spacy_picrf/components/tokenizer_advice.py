"""What to do about training entities that begin or end inside a token."""

import re
from collections.abc import Sequence

from spacy.tokens import Doc
from spacy.util import get_lang_class
from spacy.vocab import create_vocab

from ..corpus import Record
from ..text.tokenizer import Tokenizer

_HAN = re.compile("[\u3400-\u9fff]")
_KANA = re.compile("[\u3040-\u30ff]")
_RUN = re.compile("[\u3040-\u30ff\u3400-\u9fff]{10}")
_LETTER = re.compile(r"[^\W\d_]")


def language_advice(docs: Sequence[Doc]) -> str | None:
    """The remedy, if these are Chinese or Japanese texts in a pipeline for spaced words."""
    text = "".join(doc.text for doc in docs)
    han, kana, letters = (len(pattern.findall(text)) for pattern in (_HAN, _KANA, _LETTER))
    if 3 * (han + kana) <= letters:
        return None
    language, code = ("Japanese", "ja") if 4 * kana > han else ("Chinese", "zh")
    # Its own tokenizer leaves no run of several words.
    if docs[0].lang_ == code and not any(_RUN.search(token.text) for doc in docs for token in doc):
        return None
    config = ", or configs/chinese.cfg" if code == "zh" else ""
    return (
        f"The text is {language}, which this tokenizer does not divide. Use `--lang {code}`, "
        f'or spacy.blank("{code}"){config}.'
    )


def tokenizer_advice(docs: Sequence[Doc], records: Sequence[Record]) -> str:
    """The remedy for Docs with entities out of reach. It names a tokenizer only if that helps."""
    if advice := language_advice(docs):
        return advice
    lang = docs[0].lang_ or "xx"
    finer = Tokenizer(create_vocab(lang, get_lang_class(lang).Defaults))
    for doc, record in zip(docs, records, strict=True):
        divided = finer(record.text)
        for start, end, _ in record.entities:
            if doc.char_span(start, end) is None and divided.char_span(start, end) is not None:
                return "The tokenizer spacy_picrf.Tokenizer.v2 splits more finely."
    return "Check their offsets, or extend them to whole words."
