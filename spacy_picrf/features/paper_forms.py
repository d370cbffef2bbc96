"""The word forms of the two-phase paper (Kim et al. 2005) and the online cascade paper."""

import re
import unicodedata

_GREEK_LETTERS = [chr(code) for code in range(ord("α"), ord("ω") + 1)]
_GREEK_NAMES = [unicodedata.name(letter).split()[-1].lower() for letter in _GREEK_LETTERS]
GREEK = {*_GREEK_LETTERS, *_GREEK_NAMES, "lambda"} - {"lamda"}  # Unicode spells it so.
_LETTERS = re.compile(r"[^\W\d_]+")
_MEASURE = r"(?:[mµμunpkdc]?(?:g|l|m|mol|u|da|b)|micro\w+|bp|iu|bu|mmhg|min|h)"
_CHARACTERISTICS = {
    "ACGT": re.compile(r"[ACGTU]{4,}"),
    "INDEX": re.compile(r"(?=[IVX])X{0,3}(?:IX|IV|V?I{0,3})"),
    "UNIT": re.compile(rf"(?=..){_MEASURE}(?:/{_MEASURE})*", re.IGNORECASE),
}
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        *(r"^[A-Z][a-z]", r"[A-Z]{2}", r"[a-z][A-Z]"),
        *(r"\d", r"^\D*\d\D*$", r"^\D*\d\d\D*$", r"^\d+$", r"\d[,.][\d,.]"),
        *(r"[A-Za-z]\d", r"\d[A-Za-z]", "-", "^-", "-$", r"""[,;:?!+'"\\/-]"""),
    )
]


def _singular(word: str) -> str:
    if len(word) <= 3 or not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return word
    return word[:-3] + "y" if word.endswith("ies") else word[:-1]


def roots(word: str) -> str:
    """The six normalisation rules. A hyphenated word may have several roots."""
    pieces = word.split("-")
    if len(pieces) > 1 and len(pieces[0]) == 1 and pieces[0].islower() and pieces[1][:1].isupper():
        pieces = pieces[1:]  # "v-Abl", but not "t-cell"
    found = [match[0] for piece in pieces if (match := _LETTERS.match(piece))]
    if found := found or _LETTERS.findall(word)[:1]:
        return " ".join(_singular(root.lower()) for root in found)
    return "D" if any(map(str.isdigit, word)) else word


def construction(word: str) -> str:
    """How the word is spelled: "IL-2" is "IDASH-ALPNUM"."""
    letters, digits = any(map(str.isalpha, word)), any(map(str.isdigit, word))
    others = {char for char in word if not char.isalnum()}
    marks = {
        "SDASH": word.startswith("-"),
        "IDASH": "-" in word[1:-1],
        "EDASH": word[1:].endswith("-"),
        "ALPNUM": letters and digits,
        "NUM": digits and not letters,
        "CAP": not digits and word.isupper(),
        "LOW": not digits and word.islower(),
        "MIX": letters and not (digits or word.isupper() or word.islower()),
        "COMMA": "," in others,
        "PUNC": bool(others & set(".;:?!")),
        "SYM": bool(others - set("-,.;:?!")),
    }
    return "-".join(name for name, holds in marks.items() if holds)


def characteristic(word: str) -> str:
    """GREEK, ACGT, INDEX (a Roman numeral), UNIT, or nothing."""
    if word.lower() in GREEK:
        return "GREEK"
    return next((name for name, kind in _CHARACTERISTICS.items() if kind.fullmatch(word)), "")


def orthography(word: str) -> str:
    """The numbers of the patterns that the word shows."""
    return " ".join([str(i) for i, pattern in enumerate(_PATTERNS) if pattern.search(word)])


def dashless(word: str) -> str:
    """Lower case, without hyphens."""
    return word.lower().replace("-", "") or word
