"""Finite-state corrections: rules that set the entities within a sequence of words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.strings import get_string_id

from ..compiled.arrays import ranges
from ..compiled.index import KeyIndex
from ..crf.tags import Spans, TagSet
from ..support.array_types import Bools, Ints
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import Rule
from .transducer import compile_transducer, transduce

Words = tuple[str, ...]

_LONGEST_RULE = 12
_LONGEST_GIVEN_RULE = 200  # the transducer grows with the square of a rule's length
# A term that was seen once or twice has had no chance to show a conflict.
_FEWEST_TEXTS = 3


class Corrections:
    """The rules of one model, given by the user or learned from recurring terms."""

    def __init__(self) -> None:
        self._tags: dict[Words, Words] = {}
        self._candidates: dict[Words, Words | None] = {}  # None once the data contradicts it
        self._n_texts: Counter[Words] = Counter()
        self._compiled: _CompiledRules | None = None

    @property
    def rules(self) -> list[Rule]:
        return [_as_rule(words, tags) for words, tags in sorted(self._tags.items())]

    def set_rules(self, rules: Iterable[Rule], labels: Sequence[str]) -> None:
        """Replace the rules. A malformed one raises a ValueError and changes nothing."""
        tags: dict[Words, Words] = {}
        tag_set = TagSet(labels, "iob2")
        for rule in rules:
            words, rule_tags = _validated(rule, tag_set)
            if tags.setdefault(words, rule_tags) != rule_tags:
                raise ValueError(f"Two rules give {list(words)} different tags. Remove one.")
        self._tags, self._compiled = tags, None
        self.finish()

    def learn(self, tokens: Tokens, gold: Gold, targets: Spans, labels: Sequence[str]) -> None:
        """Every annotated span proposes its words with the tags that `targets` give them.

        A rule is dropped if it would change the annotation anywhere that its words occur.
        """
        words = [tokens.types.words[i] for i in tokens.type_ids.tolist()]
        tag_set = TagSet(labels, "iob2")
        numbers = tag_set.encode(targets, len(tokens))
        tags = [tag_set.names[number] for number in numbers.tolist()]
        inside = [*tag_set.continues[numbers].tolist(), False]
        unknown = gold.unknown.tolist()

        def tags_within(start: int, end: int) -> Words | None:
            undecided = inside[start] or inside[end] or any(unknown[start:end])
            return None if undecided else tuple(tags[start:end])

        def contradicted() -> set[Words]:
            found = set()
            prefixes = {term[:n] for term in self._tags for n in range(1, len(term) + 1)}
            for first, stop in pairwise(tokens.bounds.tolist()):
                for start in range(first, stop):
                    end = start + 1
                    while end <= stop and (term := tuple(words[start:end])) in prefixes:
                        rule = self._tags.get(term)
                        if rule and tags_within(start, end) not in (None, rule):
                            found.add(term)
                        end += 1
            return found

        # A rule from an earlier training makes way for one from the corrected labels.
        if self._tags.keys() - self._candidates.keys():
            for term in contradicted() - self._candidates.keys():
                del self._tags[term]

        proposals = set()
        for spans in (gold.spans, gold.nested):
            docs = tokens.doc_of[spans.starts].tolist()
            for start, end, doc in zip(
                spans.starts.tolist(), spans.ends.tolist(), docs, strict=True
            ):
                if end - start <= _LONGEST_RULE and (found := tags_within(start, end)):
                    term = tuple(words[start:end])
                    self._candidates.setdefault(term, found)
                    proposals.add((term, doc))
        in_new_texts = {(term, gold.text_keys[doc]) for term, doc in proposals if gold.is_new[doc]}
        self._n_texts.update(term for term, _ in in_new_texts)
        for term, _ in proposals:
            if self._n_texts[term] >= _FEWEST_TEXTS and (proposed := self._candidates[term]):
                self._tags.setdefault(term, proposed)

        for term in contradicted():
            del self._tags[term]
            self._candidates[term] = None
        self._compiled = None

    def finish(self) -> None:
        self._candidates, self._n_texts = {}, Counter()

    def _matches(self, tokens: Tokens, labels: Sequence[str]) -> Spans:
        """Where the rules' words occur. The label of each span is the number of its rule."""
        compiled = self._compile(labels)
        symbols = compiled.words.find(tokens.by_word(get_string_id, np.uint64))
        return transduce(compiled.machine, symbols, tokens.bounds)

    def rules_at(self, tokens: Tokens, starts: Ints, labels: Sequence[str]) -> list[Rule]:
        """For each position, the rule of the first match that ends after it."""
        matches = self._matches(tokens, labels)
        numbers = matches.labels[matches.ends.searchsorted(starts, side="right")]
        rules = [*self._tags.items()]
        return [_as_rule(*rules[number]) for number in numbers]

    def _compile(self, labels: Sequence[str]) -> "_CompiledRules":
        if self._compiled is None or self._compiled.tag_set.labels != tuple(labels):
            self._compiled = _CompiledRules(self._tags, labels)
        return self._compiled

    def apply(
        self,
        tokens: Tokens,
        spans: Spans,
        fixed: Spans,
        labels: Sequence[str],
        among: Spans | None = None,
    ) -> tuple[Bools, Spans]:
        """Which of `spans` stay, or which of `among` if that is given, and the spans to add.

        A rule does not apply where one of `spans` crosses its edge, or it touches a `fixed` span.
        """
        among = spans if among is None else among
        if not self._tags:
            return np.ones(len(among.starts), bool), Spans.of([])
        compiled, matches = self._compile(labels), self._matches(tokens, labels)
        inside = np.zeros(len(tokens) + 1, bool)
        inside[ranges(spans.starts + 1, spans.ends)[0]] = True
        crossed = inside[matches.starts] | inside[matches.ends]
        matches = matches.select(~crossed & ~matches.overlaps(fixed, len(tokens)))
        rule_starts = compiled.tag_starts[matches.labels]
        tags = np.zeros(len(tokens), np.int64)
        rule_places, _ = ranges(rule_starts, rule_starts + matches.ends - matches.starts)
        tags[ranges(matches.starts, matches.ends)[0]] = compiled.tags[rule_places]
        return ~among.overlaps(matches, len(tokens)), compiled.tag_set.decode(tags)


class _CompiledRules:
    def __init__(self, rules: dict[Words, Words], labels: Sequence[str]) -> None:
        self.tag_set = TagSet(labels, "iob2")
        self.words = KeyIndex()
        keys = np.array([get_string_id(word) for words in rules for word in words], np.uint64)
        symbols = self.words.add(keys).tolist()
        self.tag_starts = np.cumsum([0, *map(len, rules)], dtype=np.int64)
        self.machine = compile_transducer([symbols[a:b] for a, b in pairwise(self.tag_starts)])
        number = {name: i for i, name in enumerate(self.tag_set.names)}
        self.tags = np.array([number[tag] for tags in rules.values() for tag in tags], np.int64)


def _as_rule(words: Words, tags: Words) -> Rule:
    return {"words": [*words], "tags": [*tags]}


def _validated(rule: Any, tag_set: TagSet) -> tuple[Words, Words]:
    fields = [rule.get("words"), rule.get("tags")] if isinstance(rule, dict) else [None]
    listed = all(isinstance(field, list | tuple) and field for field in fields)
    if not listed or len(rule["words"]) != len(rule["tags"]):
        raise ValueError(f'The rule {rule!r} needs lists of "words" and "tags" of one length.')
    if len(rule["words"]) > _LONGEST_GIVEN_RULE:
        raise ValueError(f"A rule has over {_LONGEST_GIVEN_RULE} words. Shorten it.")
    if not all(isinstance(word, str) and word.strip() for word in rule["words"]):
        raise ValueError(f"The rule {rule!r} has a word that is blank or not text. Remove it.")
    if not all(tag in tag_set.names for tag in rule["tags"]):
        raise ValueError(f"The rule {rule!r} has an unknown tag. Use {', '.join(tag_set.names)}.")
    numbers = [0, *map(tag_set.names.index, rule["tags"])]
    if not all(tag_set.may_follow(*pair) for pair in pairwise(numbers)):
        raise ValueError(f"The rule {rule!r} has an I- tag that continues nothing. Make it B-.")
    return tuple(rule["words"]), tuple(rule["tags"])
