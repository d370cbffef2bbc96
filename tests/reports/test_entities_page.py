import io
import re

from spacy_picrf.cli.text_job import WRITERS
from spacy_picrf.corpus.writers import write
from spacy_picrf.records import Entity, Record


def page_of(record):
    write([record], stream := io.StringIO(), "html", writers=WRITERS)
    return stream.getvalue()


def test_the_page_shows_markup_as_text():
    note = Record("<i> <i>", [Entity(0, 3, "<i>")], id="<i>", kept={"<i>": "<i>"})
    page = page_of(note)
    assert (page.count("<i>"), page.count("&lt;i&gt;"), page.count("<mark")) == (0, 6, 1)


def test_the_page_shows_spans_that_nest_cross_and_share_a_range():
    spans = [Entity(0, 1, "W"), Entity(0, 3, "X"), Entity(0, 3, "Y"), Entity(2, 5, "Z")]
    page = page_of(Record("a b c", spans))
    marked = re.sub("<mark[^>]*>", "[", page).replace("</mark>", "]")
    assert "[[[a<b>W</b>] [b]<b>Y</b>]<b>X</b>][ c<b>Z</b>]" in marked


def test_each_text_is_written_before_the_next_is_read():
    stream = io.StringIO()

    def records():
        yield Record("the first text")
        assert "the first text" in stream.getvalue()

    write(records(), stream, "html", writers=WRITERS)
