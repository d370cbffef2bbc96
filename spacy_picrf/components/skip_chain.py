"""What `skipchain_ner` adds to the common contract."""

from spacy.tokens import Doc

from ..taggers.skip_chain import SkipChainTagger
from .recognizer import CRFRecognizer


class SkipChainRecognizer(CRFRecognizer):
    """A recognizer that can also list its edges."""

    tagger: SkipChainTagger
    reads_lexemes = True  # through a user's own kind of edge

    def edges(self, doc: Doc) -> list[tuple[int, int, str]]:
        """The Doc's skip edges in order, each as two token indices and its kind."""
        with self.tokens_of([doc]) as tokens:
            firsts, seconds, kinds = self.tagger.edges(tokens)
        names = [self.tagger.table_kinds[kind] for kind in kinds]
        ends = tokens.token_indices[firsts].tolist(), tokens.token_indices[seconds].tolist()
        return sorted(set(zip(*ends, names, strict=True)))
