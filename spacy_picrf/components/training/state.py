"""Feeds gold data to a tagger, and remembers what it has been shown."""

from collections.abc import Sequence

import numpy as np

from ...compiled.hashing import hash_string
from ...crf.training.trainer import TrainingRun
from ...records import Record
from ...records.overlaps import NESTED
from ...support.progress import Progress
from ...support.threads import usable_cores
from ...taggers.base import Tagger
from ...text.batch import Batch
from ...text.conventions import Conventions
from ...text.gold import align
from ...text.tokens import Tokens
from ..options import Options
from .notices import Notices


class TrainingState:
    """What one course of training has seen so far. It is not saved.

    A course is one `fit`, or all the calls to `update` since the model was made, loaded or fitted.
    """

    def __init__(
        self, tagger: Tagger, conventions: Conventions, options: Options, learns_overlaps: bool
    ) -> None:
        self.tagger, self.conventions, self.options = tagger, conventions, options
        self._learns_overlaps = learns_overlaps
        self._notices = Notices(options.incorrect_spans_key, learns_overlaps)
        self.corpus_size = 0  # 0 if it is not known
        self._texts_seen: set[int] = set()
        self._annotation_seen: int | None = None  # a hash of the last whole corpus
        self.last_loss = 0.0

    @property
    def has_begun(self) -> bool:
        return bool(self._texts_seen)

    def train(
        self,
        name: str,
        batch: Batch,
        records: Sequence[Record],
        to_completion: bool,
        verbose: bool,
    ) -> float:
        """Train on a batch, and return the loss. `name` is the component's, for messages."""
        tagger, options = self.tagger, self.options
        tokens = Tokens(batch, None, tagger.text_rules)
        keys = [hash_string(record.text) for record in records]
        is_new = np.array([key not in self._texts_seen for key in keys], bool)
        text_keys = np.array(keys, np.uint64)
        tokens, gold = align(
            tokens, records, tagger.labels, text_keys, is_new, options.incorrect_spans_key
        )
        self.conventions.learn(tokens, gold.spans, is_new)
        tokens = self.conventions.apply(tokens)
        self._notices.review(name, tokens, gold, records, to_completion)
        n_entities = len(gold.spans.starts) + len(gold.unreachable)
        if self._learns_overlaps:
            n_entities += sum(len(record.spans.get(NESTED, ())) for record in records)
        n_threads = options.n_threads or usable_cores()
        run = TrainingRun(to_completion, n_threads, Progress(name) if verbose else None)
        run.log(f"training on {len(tokens):,} tokens and {n_entities:,} entities")
        self.last_loss = tagger.learn(tokens, gold, run)
        self._texts_seen.update(keys)
        self._annotation_seen = self._hash_of(records) if to_completion else None
        return self.last_loss

    def has_converged_on(self, records: Sequence[Record]) -> bool:
        """Whether the last step ran to completion on these texts, with this very annotation."""
        return self._annotation_seen == self._hash_of(records)

    def begin_course(self) -> None:
        """Begin a new course from the present weights, as if the model had been loaded."""
        self.tagger.finish()
        self._notices = Notices(self.options.incorrect_spans_key, self._learns_overlaps)
        self._texts_seen, self._annotation_seen = set(), None

    def require_whole_corpus(self, name: str, records: Sequence[Record]) -> None:
        """Every step of a batch trainer must bring the complete corpus, which may grow."""
        texts = {hash_string(record.text) for record in records}
        if len(records) < self.corpus_size or not texts >= self._texts_seen:
            raise ValueError(
                f"The trainer of {name!r} needs the whole corpus in each step, but got a "
                f'minibatch of {len(records):,}. Set @batchers = "spacy_picrf.WholeCorpus.v1" '
                "under [training.batcher], with accumulate_gradient = 1, or use spacy_picrf.fit."
            )

    def _hash_of(self, records: Sequence[Record]) -> int:
        """Of all that training reads in the records, in any order."""

        def of_one(record: Record) -> int:
            groups = (record.spans.get(key or "", ()) for key in keys)
            return hash((record.text, *map(frozenset, (record.entities, record.unknown, *groups))))

        keys = NESTED, self.options.incorrect_spans_key
        return hash(tuple(sorted(map(of_one, records))))
