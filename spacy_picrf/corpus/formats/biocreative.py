"""BioCreative II's gene mention format: sentences in a `.in` file, and mentions beside it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ...records.record import Entity
from ...support.errors import CorpusError, excerpt
from ..options import ReadState
from ..sources.source import Source, find_beside, unpacked_name
from ..spans.draft import Draft, Mention

LABEL = "GENE"
ALTERNATIVES = "alternatives"

_GOLD_FILE = "GENE.eval"
_ALTERNATIVES_FILE = "ALTGENE.eval"
_SENTENCE = re.compile(r"\s*(\S+)\s*(.*)", flags=re.DOTALL)
_MENTION = re.compile(r"([^|]+)\| *(\d{1,15})\s+(\d{1,15})\s*(?:\|(.*))?", flags=re.DOTALL)


def detect(source: Source) -> bool:
    return _holds_sentences(source.path) and find_beside(source.path, _GOLD_FILE) is not None


def main_file(path: Path) -> Path | None:
    """For a file of mentions, the file of sentences beside it."""
    if unpacked_name(path).name not in (_GOLD_FILE, _ALTERNATIVES_FILE):
        return None
    others = path.parent.glob("[!.]*")
    return min((other for other in others if _holds_sentences(other)), default=None)


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield each sentence as a document. Alternative mentions go to a span group."""
    gold = _load(source, _GOLD_FILE)
    if gold is None:
        raise CorpusError(f"{source.path}: its mentions are missing. Put {_GOLD_FILE} beside it.")
    if not gold:
        state.summary.note(f"sentence files with an empty {_GOLD_FILE}", str(source.path))
    alternatives = _load(source, _ALTERNATIVES_FILE)
    unclaimed = {**(alternatives or {}), **gold}
    for _, line in source.filled_lines():
        sentence_id, text = _SENTENCE.findall(line.rstrip())[0]
        unclaimed.pop(sentence_id, None)
        mentions = _locate(gold.get(sentence_id, []), text)
        draft = Draft(text, mentions, sentence_id, [0] if text else [])
        if alternatives is not None:
            located = _locate(alternatives.get(sentence_id, []), text)
            draft.spans[ALTERNATIVES] = sorted(
                Entity(*each.fragments[0], LABEL) for each in located
            )
        yield draft
    if unclaimed:
        sentence_id, mentions = next(iter(unclaimed.items()))
        raise CorpusError(
            f"{mentions[0].place}: {source.path.name} has no sentence {excerpt(sentence_id)}. "
            "Keep each split in a folder of its own, with all of its sentences."
        )


def _holds_sentences(path: Path) -> bool:
    return unpacked_name(path).suffix == ".in"


def _load(sentences: Source, name: str) -> dict[str, list[Mention]] | None:
    """Mentions by sentence. They are held in memory because their file is in no order."""
    path = find_beside(sentences.path, name)
    if path is None:
        return None
    source = Source(path, sentences.declared_encoding)
    mentions = defaultdict(list)
    for number, line in source.filled_lines():
        match = _MENTION.fullmatch(line)
        if match is None:
            raise source.error(
                number, f"{excerpt(line)} is not a mention. Write 'sentence id|first last|text'."
            )
        sentence_id, first, last, quote = match.groups("")
        mention = Mention([(int(first), int(last))], LABEL, source.place(number), quote.strip())
        mentions[sentence_id.strip()].append(mention)
    return mentions


def _locate(mentions: list[Mention], text: str) -> list[Mention]:
    """The mentions with character offsets.

    The file's offsets skip whitespace, and include the last character.
    """
    if not mentions:
        return []
    positions = [index for index, character in enumerate(text) if not character.isspace()]
    located = []
    for mention in mentions:
        [(first, last)] = mention.fragments
        if not first <= last < len(positions):
            raise CorpusError(
                f"{mention.place}: {first} {last} is not a range in a sentence of "
                f"{len(positions)} characters. Count from 0 without spaces, up to the last one."
            )
        located.append(mention._replace(fragments=[(positions[first], positions[last] + 1)]))
    return located
