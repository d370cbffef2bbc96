"""Reading a file or folder, in whichever format, as a stream."""

import os
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from ..records.labels import warn_of_slips
from ..records.overlaps import NESTED, SET_ASIDE
from ..records.record import Entity, Record
from ..support.errors import CorpusError, CorpusWarning
from ..support.settings import suggestion
from .annotators.versions import Repeats, Versions, one_of_each, spans_in
from .files import CorpusFiles, Found
from .formats import FORMATS, describe_formats
from .labels import LabelChoice, Labels
from .options import ReadOptions, ReadState
from .sources.projects import is_pipeline_folder
from .sources.source import Source
from .spans.draft import Draft
from .spans.misfits import Tally
from .spans.resolution import resolve, separate
from .summary import Summary


def read(
    path: str | os.PathLike[str],
    nlp: Language | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    columns: Sequence[int] | None = None,
    labels: Labels | None = None,
    drop: Collection[str] | None = None,
    tag_names: Sequence[str] | None = None,
    fields: Mapping[str, str] | None = None,
    layer: str | None = None,
    texts: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    annotator: str | None = None,
) -> "Reading":
    """Read gold Docs from a file, a gzipped file, a folder or a zip archive.

    nlp: Gives the Docs their vocabulary. The default is a blank multi-language pipeline.
    format: "spacy", "conll", "json", "table", "brat", "pubtator", "bioc", "biocreative", "genia",
        "webanno", "uima", "i2b2", "tags-xml" or "knowtator".
        By default each file's content decides.
    encoding: For text that is neither UTF-8 nor UTF-16, such as "cp1252".
    columns: The columns of the token and the tag in a token-per-line file, counted from 1.
    labels: The labels to keep, or a mapping from old labels to new ones, in which the key "*"
        stands for all others. Labels that are not named are left out.
    drop: Labels to leave out.
    tag_names: The tags that the numbers in a JSON file's "ner_tags" stand for.
    fields: The names of JSON fields or of columns, where the content does not decide, such as
        {"text": "note", "spans": "ner"}. The other keys are id, start, end, label and quote.
    layer: The layer to read from a file that has several, such as an export of INCEpTION.
    texts: The folder or table with the texts, for annotation that only names them.
    sheet: The sheet to read from a workbook.
    annotator: Whose version to take of a text that several annotated and nobody curated.
    """
    keywords = dict(locals())
    del keywords["path"], keywords["nlp"]
    if isinstance(path, Language):
        raise TypeError("The arguments are swapped. Call read(path, nlp).")
    path = Path(path)
    require_corpus(path)
    if format is not None and format not in FORMATS:
        raise CorpusError(f"Unknown format {format!r}. The formats are {describe_formats()}.")
    keywords |= {"fields": fields or {}, "texts": None if texts is None else Path(texts)}
    return Reading(path, nlp, ReadOptions(**keywords))


def require_corpus(path: Path) -> None:
    """Refuse a path that is neither a file nor a folder, or that holds a pipeline."""
    if path == Path("-") or Source(path).is_pipe:
        raise CorpusError(f"{path}: annotated data cannot be read from a pipe. Save it to a file.")
    if not (path.is_file() or path.is_dir()):
        raise CorpusError(f"{path}: there is no such file or folder. Check the path.")
    if is_pipeline_folder(path):
        raise CorpusError(
            f"{path}: this is a pipeline folder, where annotated data is expected. Check the "
            "order of the arguments."
        )


class Reading(Iterator[Doc]):
    """One pass over a corpus: an iterator of gold Docs, with a `summary` of what it has read."""

    def __init__(self, path: Path, nlp: Language | None, options: ReadOptions) -> None:
        self.path = path
        self.file = path  # that of the document read last
        self.summary = Summary()
        self._given_nlp = nlp
        self._state = ReadState(options, self.summary)
        self.label_choice = LabelChoice(options.labels, options.drop, self.summary)
        self._unnoted_choice = LabelChoice(options.labels, options.drop, Summary())
        # One for each part of the corpus, so that sound files do not hide a misread one.
        self._tallies: dict[tuple[str, ...], Tally] = defaultdict(Tally)
        self._items = self._read_items()

    def __next__(self) -> Doc:
        vocab = self._state.vocab = self._nlp.vocab
        item, place, _ = next(self._items)
        if isinstance(item, Record):
            if item.tokens is None and len(item.text) > self._nlp.max_length:
                raise CorpusError(
                    f"{place}: its {len(item.text):,} characters pass the pipeline's limit of "
                    f"{self._nlp.max_length:,}. Divide the text, or raise nlp.max_length."
                )
            self.summary.count(item)
            return item.to_doc(self._nlp)
        self.summary.count(Record.from_doc(item))
        # A file that `records` began has its Docs in a scratch vocabulary.
        return item if item.vocab is vocab else Doc(vocab).from_bytes(item.to_bytes())

    def records(self) -> Iterator[Record]:
        """Yield the remaining documents as Records, adding nothing to the pipeline's vocabulary."""
        self._state.vocab = None
        for item, place, versions in self._items:
            if not isinstance(item, Record):
                item = Record.from_doc(item, on_change=self.summary.noter(place))
            item.versions = versions
            self.summary.count(item)
            yield item

    def group_by(self, field: str) -> None:
        """Give the Records still to be read their values of a JSON field or a column."""
        self._state.group = field

    @cached_property
    def _nlp(self) -> Language:
        return spacy.blank("xx") if self._given_nlp is None else self._given_nlp

    def _finish(self, found: Found, *, is_taken: bool = True) -> Record | Doc:
        """Turn a Draft into a Record, and apply the choice of labels.

        A version that is not taken, but only compared, leaves no trace in the summary.
        """
        item = found.item
        choice = self.label_choice if is_taken else self._unnoted_choice
        summary = self.summary if is_taken else Summary()
        if isinstance(item, Draft):
            tally = self._tallies[found.owner] if is_taken else Tally()
            return replace(resolve(item, choice, summary, tally), groups=item.groups)
        if isinstance(item, Record):
            nested = item.spans.pop(NESTED, [])
            item.entities = choice.apply(item.entities + nested)
            if nested:  # An inner entity stays if the label around it is left out.
                places = dict.fromkeys(item.entities, found.place)
                item.entities, nested = separate(places, item.text, summary)
            if nested:
                item.spans[NESTED] = nested
        else:
            choice.apply_to_doc(item)
        return item

    def _compare(self, versions: Versions, taken: Record | Doc) -> dict[str, list[Entity]]:
        """Count the annotators' agreement. Returns each one's spans, unless it is curated."""
        marked = {}
        for name, found in versions.annotators.items():
            try:
                own = taken if found is versions.taken else self._finish(found, is_taken=False)
                marked[name] = spans_in(taken.text, own)
            except CorpusError as error:
                self.summary.note("annotators' versions not compared", found.place, hint=str(error))
        self.summary.agreement.add(marked)
        return {} if versions.is_curated else marked

    def _read_items(self) -> Iterator[tuple[Record | Doc, str, dict[str, list[Entity]]]]:
        repeats = Repeats(self.summary)
        for versions in one_of_each(CorpusFiles(self.path, self._state)):
            self.file = versions.taken.path
            item = self._finish(versions.taken)
            repeats.add(item, versions.taken.place)
            yield item, versions.taken.place, self._compare(versions, item)
        for tally in self._tallies.values():
            tally.check()
        formats = self._state.formats_seen
        self._require_layers()
        self.label_choice.note_never_seen(str(self.path))
        for name in self._state.unused_options():
            hint = f"Leave out {name}= for this {' and '.join(sorted(formats))} data."
            self.summary.note("options that had no effect", str(self.path), hint=hint)
        if len(formats) > 1:  # They may be copies of one corpus, or a corpus and predictions.
            names, hint = ", ".join(sorted(formats)), "To read only one, name it with format=."
            self.summary.note("folders read in several formats", str(self.path), names, hint)
        warn_of_slips(self.summary.entities)
        pipeline = [] if self._given_nlp is None else self._given_nlp.pipeline
        if any(getattr(component, "learns_overlaps", False) for _, component in pipeline):
            self.summary.changes.pop(SET_ASIDE, None)  # It takes them from their span group.
        if self.summary.changes:
            changes = "\n  ".join(self.summary.describe_changes())
            message = f"Parts of {self.path} were changed or left out:\n  {changes}"
            warnings.warn(message, CorpusWarning, stacklevel=3)

    def _require_layers(self) -> None:
        seen = self._state.layers_seen
        for name, is_found in self._state.layers_found.items():
            if seen and not is_found:
                advice = suggestion(name, seen) or f" Choose among {', '.join(map(repr, seen))}."
                raise CorpusError(f"{self.path}: no document has the layer {name!r}.{advice}")
