"""The report, in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from spacy_picrf.corpus import Entity, Record
from spacy_picrf.evaluation.outcome import Outcome
from spacy_picrf.evaluation.page import as_html
from spacy_picrf.evaluation.sections import measure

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

    def run(outcome, *steps):
        report = html.escape(as_html(outcome, measure(outcome)))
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
        "texts('#matches tbody tr:last-child td')",
        "all('#matches rect').map((bar) => Math.round(bar.getBBox().width))",
        "all('#comparison circle').length",
        "shown()",
        "set('type', 'problem'), texts('li strong')",
        "set('kind', 'boundary'), texts('li .text')",
        "set('kind', 'missed'), shown()",
        "set('type', 'drug'), texts('li mark')",
        "set('kind', 'All kinds'), set('search', 'FOLIC'), texts('li .place')",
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
    ) == [0, 2, [f"{markup} on {markup}"], markup, [markup], [markup * 2], [markup * 3], markup]


def test_context_ends_at_a_word_where_there_are_spaces(outcome_of, browse):
    words, characters = "abcdefg " * 9, "痛" * 70
    outcome = outcome_of((f"{words}[x|X]{characters}", f"{words}x{characters}"))
    assert browse(outcome, "texts('.predicted .text')") == [[f"… {words[:48]}x{characters[:50]}…"]]


def test_overlapping_spans_get_a_line_each(browse):
    gold = Record("a b c", [Entity(0, 3, "X"), Entity(2, 5, "Y")])
    lines = browse(Outcome([gold], [Record(gold.text)]), "texts('li .text')")
    assert lines == [["a bX c", "a b cY", "a b c"]]


def test_ten_thousand_errors_are_paged(outcome_of, browse):
    pairs = [(f"[w{i}|t{i % 4}] [v{i}|t9]", f"w{i} v{i}") for i in range(5000)]
    assert browse(
        outcome_of(*pairs),
        "shown()",
        "all('li').length",
        "click('next'), click('next'), click('previous'), shown()",
        "texts('li mark')[0]",
        "set('type', 't3'), shown()",
        "set('search', 'w4999'), click('next'), texts('li mark')",
    ) == ["1–50 of 10,000", 50, "51–100 of 10,000", "w25t1", "1–50 of 1,250", ["w4999t3"]]
