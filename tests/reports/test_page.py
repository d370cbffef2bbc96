"""The report, in headless Chromium."""

import csv
import html
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from spacy_picrf.corpus.rows.csv_escaping import needs_guard
from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.outcome import Outcome
from spacy_picrf.reports.pages.evaluation import as_html
from spacy_picrf.reports.sections import measure
from spacy_picrf.reports.sections.figures import Section

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# The report allows no script but its own, so it is driven from a page that frames it.
DRIVER = """<!DOCTYPE html><meta charset="utf-8"><pre></pre>
<iframe width="1200" height="900" srcdoc="{report}"></iframe>
<script>
onload = () => {{
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((node) => node.textContent);
  const shown = () => texts("#shown")[0];
  const click = (id) => page.getElementById(id).click();
  const set = (id, value) => {{
    page.getElementById(id).value = value;
    page.getElementById(id).dispatchEvent(new Event("input"));
  }};
  const saved = (id) => {{
    let content;
    frame.contentWindow.Blob = function ([text]) {{ content = text; return new Blob(); }};
    frame.contentWindow.HTMLAnchorElement.prototype.click = () => {{}};
    click(id);
    return content;
  }};
  document.querySelector("pre").textContent = JSON.stringify([{steps}]);
  frame.remove();
}};
</script>"""


@pytest.fixture
def browse(tmp_path):
    """Gives the value of each JavaScript expression, evaluated in turn on an Outcome's report."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")

    def run(outcome, *steps, **sections):
        report = html.escape(as_html(outcome, measure(outcome) | sections))
        driver = tmp_path / "driver.html"
        steps = ", ".join(f"({step})" for step in steps)
        driver.write_text(DRIVER.format(report=report, steps=steps), encoding="utf-8")
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        command = [chromium, *FLAGS, profile, "--dump-dom", driver.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
        return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))

    return run


def test_the_page_refers_to_nothing_outside_itself(every_kind):
    page = as_html(every_kind, measure(every_kind))
    assert "default-src 'none'" in page
    assert not re.search(r"""https?:|src=|href="(?!#)|url\(|@import""", page)


def test_tables_plots_and_filters(every_kind, browse):
    assert browse(
        replace(every_kind, against=every_kind),
        "all('summary')[0].click(), texts('#matches tbody tr:last-child td')",
        "all('#matches rect').map((bar) => Math.round(bar.getBBox().width))",
        "all('#comparison circle').length",
        "shown()",
        "set('type', 'problem'), texts('li strong')",
        "set('kind', 'boundary'), texts('li .text')",
        "set('kind', 'missed'), shown()",
        "set('type', 'drug'), texts('li mark')",
        "set('kind', ''), set('search', 'FOLIC'), texts('li .place')",
    ) == [
        ["6", "6", "33.33", "33.33", "33.33", "33.33", "50.00"],
        [210, 70, 210, 70],
        7,
        "1–5 of 5",
        ["Wrong boundary", "Wrong type", "Wrong boundary and type"],
        [
            "Aspirin eased chest painproblem and nausea.",
            "Aspirin eased chest painproblem and nausea.",
        ],
        "No errors",
        ["insulindrug"],
        ["document 2, 5–15"],
    ]


def test_a_difference_is_called_only_where_its_interval_leaves_out_zero(outcome_of):
    right, missed = outcome_of(*[("[a|x]", "[a|x]")] * 20), outcome_of(*[("[a|x]", "a")] * 20)
    for ours, theirs, verdict in [
        (right, missed, "better"),
        (missed, right, "worse"),
        (right, right, "no clear difference"),
    ]:
        assert f": {verdict}</dd>" in as_html(replace(ours, against=theirs), {})


def test_users_text_stays_text(browse):
    markup = "</script><!-- <img src=x> &amp; \"' {{ 1 }} 😀"
    gold = Record(markup * 3, [Entity(len(markup), 2 * len(markup), markup)], id=markup)
    outcome = Outcome([gold], [Record(gold.text)], model=markup, data=markup)
    outcome.against = replace(outcome)
    assert browse(
        outcome,
        "all('img').length",
        "all('script').length",
        "texts('h1')",
        "texts('#matches tbody th')[0]",
        "texts('#matches svg title')",
        "set('type', all('#type option')[1].value), texts('li mark')",
        "texts('li .predicted .text')",
        "texts('li .place')[0].split(', ')[0]",
        "texts('#type-scores button, #gold-phrases button, #gold-phrases th + td')",
        "all('#gold-phrases button')[0].click(), texts('#phrase-name')[0]",
    ) == [
        0,
        2,
        [f"{markup} on {markup}"],
        markup,
        [markup],
        [markup * 2],
        [markup * 3],
        markup,
        [markup] * 3,
        f"Misses of “{markup}” as {markup}",
    ]


def test_context_ends_at_a_word_where_there_are_spaces(outcome_of, browse):
    words, characters = "abcdefg " * 9, "痛" * 70
    outcome = outcome_of((f"{words}[x|X]{characters}", f"{words}x{characters}"))
    assert browse(outcome, "texts('.predicted .text')") == [[f"… {words[:48]}x{characters[:50]}…"]]


def test_overlapping_spans_get_a_line_each(browse):
    gold = Record("😀 b c", [Entity(0, 1, "Z"), Entity(0, 3, "X"), Entity(2, 5, "Y")])
    lines = browse(Outcome([gold], [Record(gold.text)]), "texts('li .text')")
    assert lines == [["😀 bX c", "😀Z b cY", "😀 b c"]]


def test_the_score_comes_first_and_only_the_usual_measures_are_folded(every_kind, browse):
    assert browse(
        replace(every_kind, against=Outcome(every_kind.gold, every_kind.gold)),
        "all('main > *').map((part) => part.id)",
        "all('details')[0].open",
        "texts('.lead dd')",
        "texts('#type-scores tbody tr:first-child td')",
        curve=Section("Learning curve", "", {}, []),
    ) == [
        ["overview", "curve", "by-phrase", "in-context", "more-measures"],
        False,
        ["33.33", "no interval", "-66.67", "-66.67 to -66.67: too little data to tell"],
        [
            "33.33",
            "0.00 to 66.67",
            "",
            "-66.67",
            "-100.00 to -33.33",
            "33.33",
            "33.33",
            "3",
            "2",
            "2",
        ],
    ]


def test_a_phrase_or_a_type_filters_the_errors(outcome_of, browse):
    outcome = outcome_of(
        (
            "[Chest  pain|x], [chest pain|x], [chest pain|x]",
            "Chest  [pain|x], [chest pain|x], chest pain",
        ),
        ("[chest pain|x], [chest pain|y], [ache|y]", "chest pain, chest pain, ache"),
    )
    assert browse(
        outcome,
        "texts('#gold-phrases tr')",
        "texts('#predicted-phrases tr')",
        "set('kind', 'spurious'), all('#gold-phrases button')[0].click(), texts('li .place')",
        "page.activeElement.textContent",
        "click('any-phrase'), shown()",
        "all('#type-scores button')[1].click(), texts('#gold-phrases button')",
        "shown()",
    ) == [
        ["chest painx3 of 4", "achey1 of 1", "chest painy1 of 1"],
        ["painx1 of 1"],
        ["document 1, 0–11", "document 1, 25–35", "document 2, 0–10"],
        "Errors in context",
        "1–5 of 5",
        ["ache", "chest pain"],
        "1–2 of 2",
    ]


def test_errors_are_sorted_by_confidence_and_saved_as_shown(outcome_of, browse):
    outcome = outcome_of(("[a|x] b c [😀 d|x]", "a [b|x] [c|y] 😀 [d|x]"))
    (predicted,) = outcome.predicted
    predicted.confidences = dict(zip(predicted.entities, [0.5, 0.0, 0.75], strict=True))
    starts = "texts('li .place').map((place) => parseInt(place.split(', ')[1]))"
    *orders, lines = browse(
        outcome,
        starts,
        f"set('order', 'document'), {starts}",
        f"set('order', 'doubtful'), {starts}",
        "set('type', 'x'), saved('save-jsonl')",
    )
    assert orders == [[6, 2, 4, 0], [0, 2, 4, 6], [4, 2, 6, 0]]
    rows = [json.loads(line) for line in lines.splitlines()]
    assert [row["start"] for row in rows] == [2, 6, 0]
    assert rows[1] == {
        "id": "document 1",
        "start": 6,
        "end": 9,
        "kind": "boundary",
        "text": "😀 d",
        "gold": [{"start": 6, "end": 9, "label": "x", "text": "😀 d"}],
        "predicted": [{"start": 8, "end": 9, "label": "x", "text": "d", "confidence": 0.75}],
        "confidence": 0.75,
        "context": "a b c 😀 d",
    }


def test_csv_guards_the_cells_that_the_other_writers_do(browse):
    texts = ["=1+1", " +a", "@a", "-a", "-1.5", "-1\n", "\ta", "'=a", "＝a", "\x85=a", 'a,"b"\n=c']
    gold = [Record(text, [Entity(0, len(text), text)], id=text) for text in texts]
    (content,) = browse(Outcome(gold, [Record(text) for text in texts]), "saved('save-csv')")
    assert content.startswith("\ufeff")
    rows = csv.DictReader(io.StringIO(content[1:], newline=""))
    for text, row in zip(texts, rows, strict=True):
        cell = f"'{text}" if needs_guard(text) else text
        assert row == {
            **dict.fromkeys(["id", "text", "gold_text", "gold_label", "context"], cell),
            **dict.fromkeys(["predicted_text", "predicted_label", "confidence"], ""),
            "start": "0",
            "end": str(len(text)),
            "kind": "missed",
        }


def test_many_types_are_shortened_and_fit_a_narrow_window(outcome_of, browse):
    outcome = outcome_of(*[(f"[{'w' * 80}|{'long_name' * 5}{i}]", "w" * 80) for i in range(12)])
    n_visible = "all('#type-scores button').filter((button) => button.offsetWidth).length"
    assert browse(
        outcome,
        n_visible,
        f"click('all-types'), {n_visible}",
        "click('more-phrases'), all('#gold-phrases button').indexOf(page.activeElement)",
        "frame.width = 320, all('summary')[0].click(), page.documentElement.scrollWidth <= 320",
    ) == [8, 12, 10, True]


def test_ten_thousand_errors_are_paged(outcome_of, browse):
    pairs = [(f"[w{i}|t{i % 4}] [v{i}|t9]", f"w{i} v{i}") for i in range(5000)]
    assert browse(
        outcome_of(*pairs),
        "shown()",
        "all('li').length",
        "saved('save-jsonl').match(/\\n/g).length",
        "click('next'), click('next'), click('previous'), shown()",
        "texts('li mark')[0]",
        "set('type', 't3'), shown()",
        "set('search', 'w4999'), click('next'), texts('li mark')",
    ) == ["1–50 of 10,000", 50, 10_000, "51–100 of 10,000", "w25t1", "1–50 of 1,250", ["w4999t3"]]
