"""spaCy's component contract, written once for every tagger."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from spacy.language import Language
from spacy.pipeline import Pipe
from spacy.tokens import Doc, Span
from spacy.training import Example, validate_examples, validate_get_examples
from spacy.vocab import Vocab

from ..crf.tags import Spans
from ..features.sources import names_of
from ..records import Record
from ..records.columns import SpanColumns
from ..records.labels import count_labels, warn_of_slips
from ..records.overlaps import gold_for
from ..records.seen_texts import TrainingTexts
from ..support.array_types import Doubles
from ..support.batches import batched
from ..support.files import replacing
from ..taggers.base import Prediction, Tagger
from ..text.batch import PART_TOKENS, Batch, DocBatch, TextBatch
from ..text.conventions import Conventions
from ..text.gold import record_of
from ..text.tokens import Tokens
from ..text.words import WordTypes
from .annotations.confidence import register_extension
from .annotations.flat import Annotations, Entities, Group
from .annotations.scoring import Scores, score_group
from .calibration import Calibration
from .ignored import warn_of_epochs, warn_of_overruled
from .options import SETTINGS, Options
from .saved_model import SavedModel
from .training.notices import faults_of
from .training.state import TrainingState
from .training.upstream import FrozenUpstream
from .word_cache import WordCache

_MODEL_FILE = "model.msgpack"


class CRFRecognizer(Pipe):
    """A spaCy component around a `Tagger`. It reads Docs, trains, scores, saves and loads."""

    # spaCy's training loop leaves the optimizer out for a component whose `model` is None.
    model = None
    # Whether it learns the entities that a reader sets aside as overlapping.
    learns_overlaps = False

    def __init__(
        self,
        vocab: Vocab,
        name: str,
        new_tagger: Callable[[], Tagger],
        options: Options,
        default_features: bool = False,
    ) -> None:
        """`default_features` says that the config names none, so a loaded model's may differ."""
        self.vocab = vocab
        self.name = name
        self.options = options
        self.scorer = options.scorer
        self._new_tagger = new_tagger
        self._default_features = default_features
        self._reset(new_tagger(), Conventions())
        self.training_texts = TrainingTexts()
        self._lexicons = names_of(self.options.lexicons)
        self._faults_told: set[str] = set()
        register_extension()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SETTINGS and name != "scorer":  # it would be neither used nor saved
            raise AttributeError(
                f"{name} is a setting of the pipeline's config. Load the pipeline with "
                f"spacy.load(path, config={{'components.{self.name}.{name}': {value!r}}})."
            )
        super().__setattr__(name, value)

    @property
    def is_trainable(self) -> bool:
        return True

    @property
    def is_learning(self) -> bool:
        """Whether `update` has changed the model since it was made, loaded or fitted."""
        return self._training.has_begun

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted(self.tagger.all_labels))

    @property
    def group(self) -> str | None:
        """The span group that it writes and learns from, if any."""
        return self.options.spans_key

    @property
    def label_data(self) -> list[str]:
        return list(self.labels)

    def add_label(self, label: str) -> int:
        """Returns 1 if the label is new, and otherwise 0. It has no effect until it is trained."""
        if not isinstance(label, str) or not label:
            raise ValueError(f"A label must be a non-empty string, not {label!r}.")
        tagger, is_new = self.tagger, label not in self.labels
        if label in tagger.other_labels:
            return 0
        tagger.added_labels = tuple(dict.fromkeys([*tagger.added_labels, label]))
        self._remember([label])
        return int(is_new)

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, stream: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        handle_error = self.get_error_handler()
        for docs in filter(None, batched(stream, len, PART_TOKENS, batch_size)):
            try:
                self._annotate(docs)
            except Exception as error:
                handle_error(self.name, self, docs, error)
            else:
                yield from docs

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        labels: list[str] | None = None,
    ) -> None:
        """Start afresh, with the added labels and the examples' own. This trains nothing."""
        validate_get_examples(get_examples, "CRFRecognizer.initialize")
        added = self.tagger.added_labels
        self._reset(self._new_tagger(), Conventions())
        self._upstream = FrozenUpstream(nlp, self.name)
        self.training_texts = TrainingTexts()
        self._lexicons = names_of(self.options.lexicons)
        for label in (*added, *(labels or ())):
            self.add_label(label)
        found: Counter[str] = Counter()
        annotated = False
        for example in get_examples():
            reference = example.reference
            found.update(span.label_ for span in self._gold_spans(reference) if span.label)
            annotated = annotated or reference.has_annotation("ENT_IOB")
            self._training.corpus_size += len(reference) > 0
        warn_of_slips(found)
        self._add_labels(found)
        if annotated and not self.labels:
            raise self._no_entities()

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: object = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """One pass over the examples. The trainer has its own dropout and step sizes."""
        examples = list(examples)
        validate_examples(examples, "CRFRecognizer.update")
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        docs = [each.predicted for each in examples]
        records = self._learned_from(map(record_of, examples))
        whole = self.tagger.needs_whole_corpus
        if not examples:
            return losses
        if whole:
            self._training.require_whole_corpus(self.name, records)
            if self._training.has_converged_on(records):
                losses[self.name] += self._training.last_loss
                return losses
        elif not self.is_learning:
            warn_of_epochs(self.name, self.tagger)
        batch = DocBatch(self._upstream.annotate(docs))
        losses[self.name] += self._learn(batch, records, whole, verbose=whole)
        return losses

    def fit(self, batch: Batch, records: Sequence[Record], verbose: bool) -> float:
        """Train to completion on texts and their annotation. Returns the loss."""
        records = self._learned_from(records)
        labels = count_labels(self.targets(records))
        if not set(labels).difference(self.tagger.other_labels):
            raise self._no_entities()
        warn_of_slips(labels)
        loss = self._learn(batch, records, True, verbose)
        self.tagger.finish()
        self._reset(self.tagger, self.conventions)
        return loss

    def gold(self, records: Iterable[Record]) -> list[Record]:
        """A record's span group, if it is the component's, stands for its entities."""
        return [gold_for(record, self.group) for record in records]

    def targets(self, records: Iterable[Record]) -> list[Record]:
        """The records with all the spans that the component should find as their entities."""
        return self.gold(records)

    def _learned_from(self, records: Iterable[Record]) -> list[Record]:
        return self.gold(records)

    def _gold_spans(self, reference: Doc) -> Iterable[Span]:
        return reference.spans.get(self.group, reference.ents)

    def proposals(self, batch: Batch) -> list[Record]:
        """The new entities of each text, with uncalibrated probabilities."""
        predicted = []
        for part in batch.parts():
            with self.tokens_of(part) as tokens:
                annotations, found = self.propose(tokens, True)
                predicted += annotations.columns(*found).records(part.texts)
        return predicted

    def review(self, records: Iterable[Record], other_labels: Iterable[str] = ()) -> None:
        """Warn, once, if held-out data has training texts, or labels that nothing predicts."""
        labels = self.known_labels.union(other_labels)
        gold, name = self.targets(records), repr(self.name)
        for fault in faults_of(gold, self.training_texts, labels, "the held-out data", name):
            if fault not in self._faults_told:
                self._faults_told.add(fault)
                warnings.warn(fault, stacklevel=2)

    @property
    def known_labels(self) -> set[str]:
        """The labels that training has shown it, whether or not it predicts them."""
        return {*self.tagger.labels, *self.tagger.other_labels}

    def score(self, examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
        examples = list(examples)
        validate_examples(examples, "CRFRecognizer.score")
        self.review(
            (Record.from_doc(each.reference, layout=False) for each in examples),
            {entity.label_ for each in examples for entity in each.predicted.ents},
        )
        return self._scores(examples, partial(cast(Any, super()).score, **kwargs))

    def _scores(self, examples: list[Example], score_entities: Callable[..., Scores]) -> Scores:
        key = self.group
        return (
            score_entities(examples) if key is None else score_group(examples, key, score_entities)
        )

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        learned = self.tagger, self.conventions, self.training_texts, self.calibration
        return SavedModel(*learned, self._lexicons).to_bytes()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> "CRFRecognizer":
        return self._load(content, f"The data for {self.name!r}")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        with replacing(Path(path) / _MODEL_FILE) as draft:
            draft.write_bytes(self.to_bytes())

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "CRFRecognizer":
        file = Path(path) / _MODEL_FILE
        if not file.is_file():
            raise ValueError(f"{file} is missing. Restore it, or train the pipeline again.")
        return self._load(file.read_bytes(), str(file))

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.to_bytes(), self.get_error_handler()
        arguments = self.vocab, self.name, self._new_tagger, self.options, self._default_features
        return type(self), arguments, state

    def __setstate__(self, state: tuple[bytes, Callable[..., Any]]) -> None:
        self._load(state[0], f"The pickle of {self.name!r}", warn=False)
        self.set_error_handler(state[1])

    def _load(self, content: bytes, source: str, warn: bool = True) -> "CRFRecognizer":
        tagger = self._new_tagger()
        configured = tagger.settings | ({"features": None} if self._default_features else {})
        configured["lexicons"] = names_of(self.options.lexicons) or None
        _, conventions, texts, calibration, lexicons = SavedModel.from_bytes(
            content, tagger, source
        )
        if warn:
            warn_of_overruled(self.name, configured, tagger.settings | {"lexicons": lexicons})
        self._reset(tagger, conventions)
        self.calibration, self.training_texts, self._lexicons = calibration, texts, lexicons
        return self

    def _reset(self, tagger: Tagger, conventions: Conventions) -> None:
        self.tagger, self.conventions, self.calibration = tagger, conventions, Calibration()
        self._word_cache = WordCache()
        self._upstream = FrozenUpstream()
        self._training = TrainingState(tagger, conventions, self.options, self.learns_overlaps)
        self._remember(tagger.all_labels)

    def _remember(self, labels: Iterable[str]) -> None:
        # For good, even inside a memory zone. spaCy 3.7 has none.
        lasting = {"allow_transient": False} if hasattr(self.vocab, "memory_zone") else {}
        for label in labels:
            self.vocab.strings.add(label, **lasting)

    def _add_labels(self, labels: Iterable[str]) -> None:
        """Give the model states for labels that the training data has."""
        new = sorted(set(labels).difference(self.tagger.labels, self.tagger.other_labels))
        if new:
            self.tagger.set_labels([*self.tagger.labels, *new])
            self._remember(new)

    @contextmanager
    def tokens_of(self, texts: Batch | Sequence[Doc]) -> Iterator[Tokens]:
        """The texts as a trained tagger reads them."""
        types = self._word_cache.take()
        yield self._read(texts, types)
        self._word_cache.give_back(types)

    def _read(self, texts: Batch | Sequence[Doc], types: WordTypes) -> Tokens:
        if not self.tagger.is_trained:
            raise ValueError(
                f"The component {self.name!r} is not trained. Call spacy_picrf.fit(nlp, docs) or "
                "run `spacy train`, on data that has entities, or load a trained pipeline."
            )
        return self.conventions.apply(Tokens(texts, types, self.tagger.text_rules))

    def propose(self, tokens: Tokens, confidence: bool) -> tuple[Annotations, Prediction]:
        """What the Docs have already, and the new entities with uncalibrated probabilities."""
        annotations = self._annotations(tokens)
        found = self.tagger.predict(annotations.tokens, annotations.constraints, confidence)
        existing = annotations.constraints.spans
        if len(existing.starts):
            found = found.select(~found.spans.overlaps(existing, len(tokens)))
        return annotations, found.without_markers(tokens)

    def _annotations(self, tokens: Tokens) -> Annotations:
        key = self.options.spans_key
        kind = Entities if key is None else Group
        return kind(tokens, self.tagger, key, self.options.overwrite)

    def find(self, batch: Batch) -> SpanColumns:
        """The new spans that `pipe` would write."""
        results = map(self._predict, batch.parts())
        return SpanColumns.joined([each.columns(spans, values) for each, spans, values in results])

    def applied_to(self, batch: Batch) -> Batch:
        """The batch as the next component gets it. The given one is of no further use."""
        if isinstance(batch, TextBatch) and self.group is None:
            for label in self.labels:
                batch.vocab.strings.add(label)
            annotations, spans, confidences = self._predict(batch)
            cast(Entities, annotations).keep_in(batch, spans, confidences)
            return batch
        return DocBatch(list(self.pipe(batch.docs)))

    def _predict(self, batch: Batch) -> tuple[Annotations, Spans, Doubles | None]:
        options, cache = self.options, self._word_cache
        tokens = self._read(batch, types := cache.take())
        annotations, found = self.propose(tokens, options.confidence or options.threshold > 0)
        cache.give_back(types)
        spans, confidences = found.spans, self.calibration(found.probabilities)
        if options.threshold:
            kept = confidences >= options.threshold
            spans, confidences = spans.select(kept), confidences[kept]
        return annotations, spans, confidences if options.confidence else None

    def _annotate(self, docs: Sequence[Doc]) -> None:
        annotations, spans, confidences = self._predict(DocBatch(docs))
        for doc in docs:
            if doc.vocab is not self.vocab:
                for label in annotations.labels:
                    doc.vocab.strings.add(label)
        annotations.write(spans, confidences)

    def _learn(
        self, batch: Batch, records: Sequence[Record], to_completion: bool, verbose: bool
    ) -> float:
        if to_completion and self.is_learning:
            self._training.begin_course()
        self._add_labels(count_labels(self.targets(records)))
        if not self.tagger.labels:
            return 0.0
        self._word_cache, self.calibration = WordCache(), Calibration()
        self.training_texts.add(record.text for record in records)
        return self._training.train(self.name, batch, records, to_completion, verbose)

    def _no_entities(self) -> ValueError:
        return ValueError(
            f"The training data has no entity, so {self.name!r} has nothing to learn. Check that "
            "the gold Docs have `ents`, or that the file's tags are read as you meant. A span "
            "group is learned with `spans_key`, and doc.spans['sc'] with the config nested."
        )
