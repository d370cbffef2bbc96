"""Compiles the kernels that a pipeline needs, before its first real use."""

import warnings

from spacy.language import Language

from ...records import Entity, Record
from ..pipelines.batches import BatchMaker
from ..pipelines.recognizers import recognizers
from .fitting import fit

# It has what only some texts have: a list, capitals, an abbreviation, repeated and similar words.
_TEXT = (
    "PROBLEMS AND PLANS:\n- zolquertin kinase (ZK1) é\n- ZK2\tstable\n\n"
    "Dr. Vit. B found ZK1 and ZK2, with zolquertin near IgA or IgG. The ZK1 zolquertin was low."
)


def warm_up(nlp: Language, training: bool = False) -> None:
    """Tag a trial text, so that the kernels are compiled and cached.

    With `training`, the pipeline is then trained on that text, so it must not be used afterwards.
    """
    if not (own := list(recognizers(nlp).values())):
        raise ValueError("The pipeline has no CRF component, so there is nothing to compile.")
    list(nlp.pipe([_TEXT] * 20))
    if (maker := BatchMaker(nlp)).can_find(own[-1].options.spans_key):
        maker.find(maker([_TEXT] * 20))  # as `tag` does, without Docs
    if training:
        start = _TEXT.index("zolquertin")
        entity = Entity(start, start + len("zolquertin"), own[0].labels[0])
        texts = [Record(f"{_TEXT} {i}", [entity]) for i in range(8)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit(nlp, texts[:6], texts[6:], verbose=False)
