"""The Rich Release Format of UMLS (MRCONSO, MRSTY) and of RxNorm (RXNCONSO, RXNSTY)."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ...features.sources import Term, VocabularyFile
from ...support.errors import CorpusError, CorpusWarning
from ..sources.source import Source, find_files, unpacked_name
from .lists import Notes

_N_FIELDS, _LANGUAGE, _TEXT, _SUPPRESSED = 18, 1, 14, 16
_N_TYPE_FIELDS, _TYPE_NAME = 6, 3
_ROW = re.compile(r"\s*C?\d+\|[A-Z]{3}\|([^|\n]*\|){15}")
_NAMES = re.compile(r"(MR|RXN)CONSO\.RRF(\.gz)?", re.I)
_TYPES = re.compile(r"(MR|RXN)STY\.RRF(\.gz)?", re.I)
_ANY_LANGUAGE = ("XX", "MUL")
# UMLS's codes for spaCy's.
_LANGUAGES = {
    "ar": "ARA", "cs": "CZE", "da": "DAN", "de": "GER", "el": "GRE", "en": "ENG", "es": "SPA",
    "et": "EST", "eu": "BAQ", "fi": "FIN", "fr": "FRE", "he": "HEB", "hr": "SCR", "hu": "HUN",
    "is": "ISL", "it": "ITA", "ja": "JPN", "ko": "KOR", "lt": "LIT", "lv": "LAV", "nb": "NOR",
    "nl": "DUT", "pl": "POL", "pt": "POR", "ru": "RUS", "sv": "SWE", "tr": "TUR", "uk": "UKR",
    "zh": "CHI",
}  # fmt: skip


def detect(source: Source) -> bool:
    """Whether the file is named as RRF, or begins with a row of concept names."""
    return unpacked_name(source.path).suffix == ".rrf" or bool(_ROW.match(source.head_text))


def find_in(folder: Path) -> Path:
    """The one file of concept names in a release's folder."""
    found = [path for path in find_files(folder, 2) if _NAMES.fullmatch(path.name)]
    if len(found) != 1:
        raise CorpusError(
            f"{folder}: this is a folder, and has {len(found)} files named MRCONSO.RRF or "
            "RXNCONSO.RRF. Name each vocabulary's own file."
        )
    return found[0]


def read(source: Source, file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    """Yield the names in one language that are not suppressed, with their semantic types."""
    language = file.language or "en"
    language = _LANGUAGES.get(language.lower(), language.upper())
    notes.format = f"RRF in {language}"
    if source.head_text.strip() and not _ROW.match(source.head_text):
        raise source.error(1, "this is no row of concept names. Give MRCONSO.RRF or RXNCONSO.RRF.")
    types = _semantic_types(source)
    others: Counter[str] = Counter()
    n_read = n_typed = n_suppressed = 0
    for fields in _rows(source, _N_FIELDS):
        if fields[_LANGUAGE] != language and language not in _ANY_LANGUAGE:
            others[fields[_LANGUAGE]] += 1
        elif fields[_SUPPRESSED] in ("O", "E", "Y"):
            n_suppressed += 1
        else:
            n_read += 1
            if fields[0] in types:
                n_typed += 1
            for name in types.get(fields[0], ("",)):
                yield fields[_TEXT], name
    notes.left_out.update({"in other languages": others.total(), "suppressed": n_suppressed})
    if others and not n_read + n_suppressed:
        raise CorpusError(
            f"{source.path}: no name is in {language}. The file has {', '.join(sorted(others))}. "
            f"Choose one, as in {file.path},language={others.most_common(1)[0][0]}"
        )
    if n_typed < n_read / 2:
        warnings.warn(
            f"{source.path}: {n_read - n_typed:,} of {n_read:,} names have no class. Put the "
            "MRSTY.RRF or RXNSTY.RRF of the same release beside it.",
            CorpusWarning,
            stacklevel=2,
        )


def _semantic_types(names: Source) -> dict[str, tuple[str, ...]]:
    """The types of each concept, from the file beside that of the names."""
    prefix = "MR" if names.head_text.lstrip().startswith("C") else "RXN"
    beside = (path for path in find_files(names.path.parent, 0) if _TYPES.fullmatch(path.name))
    path = next((path for path in beside if path.name.upper().startswith(prefix)), None)
    types: dict[str, tuple[str, ...]] = {}
    shared: dict[tuple[str, ...], tuple[str, ...]] = {}  # millions of concepts have a few hundred
    for fields in _rows(Source(path, names.declared_encoding), _N_TYPE_FIELDS) if path else ():
        known = types.get(fields[0], ())
        if fields[_TYPE_NAME] not in known:
            known = (*known, fields[_TYPE_NAME])
            types[fields[0]] = shared.setdefault(known, known)
    return types


def _rows(source: Source, n_fields: int) -> Iterator[list[str]]:
    with source.open_lines() as lines:
        for number, line in enumerate(lines, 1):
            fields = line.split("|")
            # A bar ends every field, but some tools drop the last one.
            if n_fields <= len(fields) <= n_fields + 1:
                yield fields
            elif line.strip():
                raise source.error(
                    number,
                    f"the row has {len(fields) - 1} fields, where {n_fields} belong. The file "
                    "may be cut short or edited: copy it again from the release.",
                )
