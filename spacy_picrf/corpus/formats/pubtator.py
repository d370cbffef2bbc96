"""PubTator: a title line, an abstract line, and a line for each mention or relation."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from ...support.errors import excerpt
from ..options import ReadState
from ..rows.cells import MAX_TITLE_ROWS
from ..sources.limits import MAX_CHARACTERS, too_large
from ..sources.source import Source
from ..spans.draft import Draft, Mention
from ..summary import Summary

_TITLE = re.compile(r"([^|\t]+)\|t\|(.*)", flags=re.DOTALL)
_ABSTRACT = re.compile(r"([^|\t]+)\|a\|(.*)", flags=re.DOTALL)
_MENTION = re.compile(r"([^\t]+)\t *(\d{1,15}) *\t *(\d{1,15}) *\t([^\t]*)\t([^\t]*)")
_OFFSET = re.compile(r"[-+]?[\d.]+(?:$|\s+\d)")
_RELATION = re.compile(r"([^\t]+)\t *[A-Za-z][^\t]*\t[^\t]+\t[^\t]")


def detect(source: Source) -> bool:
    lines = [*islice(filter(str.strip, source.head_text.split("\n")), MAX_TITLE_ROWS + 2), ""]
    # The line below rules out a token "t" in a table that is divided by bars.
    return any(
        _TITLE.match(line)
        and (not below or "\t" in below or _ABSTRACT.match(below) or _TITLE.match(below))
        for line, below in pairwise(lines)
    )


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield each document, with its title and abstract joined by a space."""
    draft = None
    has_abstract = False
    size = 0
    for index, (number, line) in enumerate(source.filled_lines()):
        place = source.place(number)
        if title := _TITLE.match(line):
            if draft:
                yield draft
            draft = Draft(title[2].rstrip("\t"), [], title[1].strip())
            has_abstract, size = False, 0
        elif match := _ABSTRACT.match(line) or _MENTION.match(line) or _RELATION.match(line):
            if draft and draft.id == match[1].strip():
                if match.re is _ABSTRACT and has_abstract:
                    raise source.error(number, "a second abstract. Join the two, or remove one.")
                has_abstract |= match.re is _ABSTRACT
                _add(match, draft, place, state.summary)
            elif draft or match.re is not _RELATION:
                raise source.error(
                    number,
                    f"{excerpt(line)} is not under the title of document {excerpt(match[1])}. "
                    "Put each document's lines together, beginning with 'id|t|title'.",
                )
            else:
                state.summary.note("title rows skipped", place, line)
        elif draft and _is_remark(line, draft):
            state.summary.note("remarks skipped", place, line)
        elif draft is None and index < MAX_TITLE_ROWS:
            state.summary.note("title rows skipped", place, line)
        else:
            raise source.error(
                number,
                f"{excerpt(line)} is not a PubTator line. Write 'id|t|title', 'id|a|abstract', "
                "or a mention's id, start, end, text and label with tabs between them.",
            )
        size += len(line)
        if size > MAX_CHARACTERS:
            raise too_large(place)
    if draft:
        yield draft


def _is_remark(line: str, draft: Draft) -> bool:
    """Whether a line is a comment, or is the document's own but has no offset of a mention."""
    owner, *cells = (cell.strip() for cell in line.split("\t"))
    if line.startswith("#"):
        return not cells
    return owner == draft.id and bool(cells) and not any(map(_OFFSET.match, cells[:2]))


def _add(match: re.Match[str], draft: Draft, place: str, summary: Summary) -> None:
    if match.re is _MENTION:
        _, start, end, quote, label = match.groups()
        draft.mentions.append(Mention([(int(start), int(end))], label.strip(), place, quote))
    elif match.re is _RELATION:
        summary.note("relations skipped", place, match.string)
    elif abstract := match[2].rstrip("\t"):
        draft.text += " " + abstract
