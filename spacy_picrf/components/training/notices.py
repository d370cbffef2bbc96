"""Warnings about training data that a model cannot learn as it stands."""

import re
import warnings
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...records import Entity, Record
from ...records.labels import describe_unlearned
from ...records.overlaps import NESTED, with_nested
from ...records.seen_texts import TrainingTexts
from ...support.array_types import Ints
from ...text.batch import Batch, TextBatch
from ...text.gold import Gold
from ...text.tokens import Tokens

_LOSSES = (
    "begin or end inside a token. {name!r} cannot predict such spans, and treats their tokens as "
    "unknown. {advice}",
    "cross a blank line or one of the Doc's sentence boundaries. {name!r} cannot predict such "
    "spans. Mend those boundaries, or set sentences after it in the pipeline.",
)
_SAMPLE_SIZE = 50  # texts to base advice on, or entities to judge a tokenizer by


class Notices:
    """Counts the entities that cannot be learned, each text once, and warns of them.

    Over minibatches, a warning is repeated when its count has grown tenfold.
    """

    def __init__(self, incorrect_spans_key: str | None, learns_overlaps: bool) -> None:
        self._learns_overlaps = learns_overlaps
        self._incorrect_key = incorrect_spans_key
        self._n_entities = 0
        self._sample: tuple[Batch, list[Record]]  # texts with entities out of reach
        self._lost, self._reported = np.zeros((2, len(_LOSSES)), np.int64)

    def review(
        self, name: str, tokens: Tokens, gold: Gold, records: Sequence[Record], is_whole: bool
    ) -> None:
        spans, unreachable = gold.spans, gold.unreachable
        if self._learns_overlaps:
            spans, _ = spans.merged(gold.nested)
            unreachable = np.append(unreachable, _unreachable_nested(tokens, gold, records))
        docs = tokens.doc_of[spans.starts]
        is_cut = spans._replace(starts=spans.starts + 1).covers_any(tokens.ends.certain)
        self._lost += [gold.is_new[each].sum() for each in (unreachable, docs[is_cut])]
        self._n_entities += gold.is_new[np.append(docs, unreachable)].sum()
        is_final = is_whole or not gold.is_new.any()
        affected = np.unique(unreachable)[:_SAMPLE_SIZE]
        if len(affected):
            sample = [records[i] for i in affected]
            sample = with_nested(sample) if self._learns_overlaps else sample
            self._sample = tokens.batch.select(affected), sample
            if is_whole or self._n_entities >= _SAMPLE_SIZE:
                self._require_language(name)
        for kind, (lost, reported) in enumerate(zip(self._lost, self._reported, strict=True)):
            if lost > reported and (is_final or lost >= 10 * reported):
                self._reported[kind] = lost
                advice = tokenizer_advice(*self._sample) if kind == 0 else ""
                fault = _LOSSES[kind].format(name=name, advice=advice)
                _warn(f"{lost:,} of {self._n_entities:,} training entities {fault}")
        if is_whole:
            self._review_corpus(gold, records)

    def _require_language(self, name: str) -> None:
        """Stop if the pipeline's language puts most entities out of reach."""
        if 2 * self._lost[0] > self._n_entities and (advice := language_advice(self._sample[0])):
            raise ValueError(
                f"{name!r} cannot learn {self._lost[0]:,} of {self._n_entities:,} training "
                f"entities, which begin or end inside a token. {advice}"
            )

    def _review_corpus(self, gold: Gold, records: Sequence[Record]) -> None:
        key = self._incorrect_key
        if key is not None and not any(key in record.spans for record in records):
            _warn(f"incorrect_spans_key is {key!r}, but no training Doc has that span group.")
        n_outside = np.sum(~gold.unknown) - np.sum(gold.spans.ends - gold.spans.starts)
        if gold.unknown.any() and not n_outside:
            _warn(
                "No training token is known to be outside an entity, so the model will tag "
                'everything. Mark such tokens, as with set_ents(..., default="outside").'
            )


def _unreachable_nested(tokens: Tokens, gold: Gold, records: Sequence[Record]) -> Ints:
    """The Doc of each overlapped span that has an edge inside a token."""
    given = np.array([len(record.spans.get(NESTED, ())) for record in records], np.int64)
    reached = np.bincount(tokens.doc_of[gold.nested.starts], minlength=len(records))
    return np.arange(len(records), dtype=np.int64).repeat(given - reached)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


_HAN = re.compile("[\u3400-\u9fff]")
_KANA = re.compile("[\u3040-\u30ff]")
_RUN = re.compile("[\u3040-\u30ff\u3400-\u9fff]{10}")
_LETTER = re.compile(r"[^\W\d_]")


def language_advice(batch: Batch) -> str | None:
    """The remedy, if these are Chinese or Japanese texts in a pipeline for spaced words."""
    text = "".join(batch.texts)
    han, kana, letters = (len(pattern.findall(text)) for pattern in (_HAN, _KANA, _LETTER))
    if 3 * (han + kana) <= letters:
        return None
    language, code = ("Japanese", "ja") if 4 * kana > han else ("Chinese", "zh")
    # Its own tokenizer leaves no run of several words.
    words = batch.spell(np.arange(len(batch.columns), dtype=np.int64))
    if batch.vocab.lang == code and not any(map(_RUN.search, words)):
        return None
    config = ", or configs/chinese.cfg" if code == "zh" else ""
    return (
        f"The text is {language}, which this tokenizer does not divide. Use `--lang {code}`, "
        f'or spacy.blank("{code}"){config}.'
    )


def tokenizer_advice(batch: Batch, records: Sequence[Record]) -> str:
    """The remedy for entities out of reach. It names a tokenizer only if that helps."""
    if advice := language_advice(batch):
        return advice
    finer = TextBatch.scanned(batch.texts, batch.vocab)
    if _reached(finer, records) - _reached(batch, records):
        return "The tokenizer spacy_picrf.Tokenizer.v2 splits more finely."
    return "Check their offsets, or extend them to whole words."


def _reached(batch: Batch, records: Sequence[Record]) -> set[tuple[int, Entity]]:
    """The entities that are whole tokens, each after its record's number."""
    reached = set()
    for number, record in enumerate(records):
        starts, ends = batch.offsets[:, slice(*batch.doc_starts[number : number + 2])]
        reached |= {(number, e) for e in record.entities if e.start in starts and e.end in ends}
    return reached


def faults_of(
    gold: Sequence[Record], texts: TrainingTexts, labels: Collection[str], data: str, model: str
) -> Iterator[str]:
    """A line for each reason why a model with these texts and labels would be scored wrongly."""
    if overlap := texts.overlap(record.text for record in gold):
        yield overlap.describe(data, model)
    if labels and (fault := describe_unlearned(gold, labels, data, model)):
        yield fault
