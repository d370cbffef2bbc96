"""What exports call their fields and columns, and how such a name is recognised.

Each tuple holds patterns for names as `plain` spells them, with the likeliest first. A name that
is safe in one place may mislead in another, so a role can have a tuple for each place. For a
column, whose cells are checked too, the names are looser than for a key of JSON.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

Names = tuple[str, ...]

# The text
TEXT = (
    *("text", "data", "content", "document", "sentence", "note", "originaltext", "rawtext"),
    *("fulltext", "notetext", "documenttext", "doctext", "context", "body", "passage"),
    "textcontent",
)
FILE = ("file", "filename", "path", "url", "sourceref", "location")

# Ids
ID = (
    *("id", "docid", "documentid", "noteid", "textid", "exampleid", "externalid", "documentname"),
    *("dockey", "sentenceid", "sentid"),
)
# This is copied to the output unasked, so it must not be a patient's id.
ID_TO_COPY = ("id", "noteid", "docid", "documentid", "reportid", "textid", "pmid")
_NUMBER = "(id|idx|index|no|nr|num|number)"
SENTENCE_COLUMN = (f"(sentence|sent){_NUMBER}?",)
DOCUMENT_COLUMN = (f"(document|doc){_NUMBER}?|pmid",)
# These can mean other things too, so the cells must bear them out.
LOOSE_DOCUMENT_COLUMN = (
    "(document|doc|note|report|record|file|abstract|article|paper|letter|post|tweet|task)"
    f"({_NUMBER}|name|path|key)?|(text|pubmed|pmc?){_NUMBER}",
    f"(case|encounter|visit|admission|hadm|study|patient|subject){_NUMBER}",
)
# A bare "id" comes last, since it may number the entities.
ID_COLUMN = ("pmid|pmcid", *LOOSE_DOCUMENT_COLUMN, "(sent|sentence)?id|name")

# Lists of spans
SPANS = (
    *("spans", "entities", "label", "labels", "annotations", "annotation", "ents", "ner"),
    *("mentions", "denotations", "labelentities", "entitylist", "spanlist", "namedentities"),
    "textsegmentannotations",
)
# Lists with offsets that divide the text, and mark nothing.
LAYOUT = ("tokens", "words", "sents", "sentences", "paragraphs", "pages", "lines", "tokenspans")
RELATIONS = ("relations", "relation", "relationships")
PREDICTION = re.compile(r"predict|suggest|(^|\.)(preds?|drafts?)(\.|$)", re.IGNORECASE)

# Offsets
_ENDINGS = ("offset", "", "char", "idx", "index", "pos", "position", "ix")
_BEGINNINGS = ("char", "character", "span", "offset", "entity")
_AROUND = "(entity|ent|span|mention|char|character|offset|pos|position|index|idx|annotation)*"
START = (
    *(word + ending for word in ("start", "begin") for ending in _ENDINGS),
    *(beginning + word for word in ("start", "begin") for beginning in _BEGINNINGS),
    *("offset", "from"),
)
START_COLUMN = (f"{_AROUND}(start|begin|from|ini){_AROUND}|off0",)
END = (
    *(word + ending for word in ("end", "stop") for ending in _ENDINGS),
    *(beginning + "end" for beginning in _BEGINNINGS),
    "to",
)
END_COLUMN = (f"{_AROUND}(end|stop|to|fin){_AROUND}|off1",)
LENGTH = ("length", "len")
# The parts of a span that hold both its offsets.
POSITION = (
    *("points", "span", "spans", "offset", "offsets", "location", "locations", "position"),
    *("positions", "range", "ranges", "pos", "charspan", "textsegment", "mentions", "data"),
    *("idx", "indices", "textspan"),
)
POSITION_COLUMN = ("(char|character)?(span|offset|position|range|location)s?",)
LINE_COLUMN = ("line(number|no)?",)

# Labels and quotes
LABEL = (
    *("label", "labels", "entitylabel", "entitytype", "labeltype", "entitygroup", "labelname"),
    *("type", "tag", "tags", "category", "categories", "class", "classname", "classid", "obj"),
    *("semantictype", "tagname", "displayname", "cui", "labelid"),
)
LABEL_COLUMN = (
    "(entity|ent|span|mention|ner|annotation)?labels?",
    "(entity|ent|span|mention|ner|annotation|semantic)(type|class|category|group|tag)",
    "type|class|category|tag",
)
QUOTE = ("text", "quote")
# These hold the label in one export and the quote in another.
LABEL_OR_QUOTE = ("entity", "name", "value")
LOOSE_QUOTE = (
    *("mention", "content", "word", "surface", "span", "entitytext", "spantext", "entityname"),
    *("str", "string", "phrase", "token", "extraction", "term", *LABEL_OR_QUOTE),
)
QUOTE_COLUMN = ("(entity|span|mention|covered)text|mention|extraction|quote|surface",)

# Annotators
ROW_ANNOTATOR = ("annotator", "annotatorid", "completedby", "workerid")
# Beside a text, these more often say who wrote it.
ANNOTATOR = (*ROW_ANNOTATOR, "userid", "user", "author")

# Tokens and tags: a list of each in a row, or one of each
WORDS = ("tokens", "words", "token", "word", "tokenizedtext", "sentence", "text", "orth", "form")
WORD_LIST_COLUMN = ("tokens|words",)
WORD_COLUMN = ("(word|token|form|char|character)s?(text)?",)
TAGS = ("nertags", "tags", "labels", "ner", "nerlabels", "nertag", "tag", "label")
TAG_LIST_COLUMN = ("ner(tags?|labels?|ids)?", "tags?|labels?")
TAG_COLUMN = ("(ner?|bio|iob2?|bioes|bilou|entity|gold)?(tags?|labels?)?",)

# A vocabulary's columns
TERM_COLUMN = (
    "(preferred|pref|approved|previous|prev|alias|entry|concept|generic|brand|trade|common|drug"
    "|medication|disease|gene|chemical|entity|display)?"
    "(term|name|synonym|symbol|alias|aliase|phrase)s?",
    "(preferred|pref)label|str|string|text|word|pattern|mention|surfaceform",
)
CLASS_COLUMN = (
    *("class", "category", "entitytype", "semanticgroup", "semantictype", "sty", "type", "label"),
    *("kind", "tag", "group", "locusgroup"),
)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name in lower case and without separators: `startOffset` and `start_offset` are alike."""
    return re.sub(r"[\s_-]", "", name).casefold()


def plain_title(title: str) -> str:
    """As `plain`, for a column's title, which may have any punctuation, as in "Sentence #"."""
    return plain(re.sub(r"\W", "", title))


def rank(name: str, names: Names) -> int | None:
    """A name's place among these, from 0, or None if it is not one of them."""
    return _ranker(names)(name)


def is_among(name: str, names: Names) -> bool:
    return rank(name, names) is not None


def keys_among(keys: Iterable[str], names: Names) -> list[str]:
    """The keys that have these names, the likeliest first."""
    rank_of = _ranker(names)
    found = [key for key in keys if rank_of(key) is not None]
    return sorted(found, key=lambda key: rank_of(key) or 0) if len(found) > 1 else found


def columns_by_rank(header: Sequence[str], names: Names) -> list[list[int]]:
    """The columns that have each of these names, the likeliest name first. No list is empty."""
    ranks = [rank(plain_title(title), names) for title in header]
    return [
        [column for column, own in enumerate(ranks) if own == each]
        for each in sorted({each for each in ranks if each is not None})
    ]


def columns_among(header: Sequence[str], names: Names) -> list[int]:
    """The columns that have these names, the likeliest first, and otherwise from the left."""
    return [column for columns in columns_by_rank(header, names) for column in columns]


def first_column(header: Sequence[str], names: Names) -> int | None:
    """The likeliest column with one of these names, if there is one."""
    return next(iter(columns_among(header, names)), None)


def columns_called(header: Sequence[str], name: str) -> list[int]:
    """The columns that a user means by a name: those spelled so, or else those spelled alike."""
    for spell in (str, plain, plain_title):
        if found := [at for at, title in enumerate(header) if spell(title) == spell(name)]:
            return found
    return []


def is_called(path: str, name: str) -> bool:
    """Whether a name from the option `fields` is this dotted path, or some steps of it."""
    return f".{name}." in f".{path}."


@lru_cache(maxsize=256)
def _ranker(names: Names) -> Callable[[str], int | None]:
    """`rank` for these names. It remembers its answers, since every row has the same keys."""
    patterns = [re.compile(name) for name in names]

    @lru_cache(maxsize=1024)
    def rank_of(name: str) -> int | None:
        spelling = plain(name)
        matches = (at for at, pattern in enumerate(patterns) if pattern.fullmatch(spelling))
        return next(matches, None) if spelling else None

    return rank_of
