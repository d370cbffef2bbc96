"""The steps of project.yml that need more than one of spaCy's own commands."""

import subprocess
import sys
from pathlib import Path

import spacy
import srsly
import typer
from spacy.training import Example

import spacy_picrf

# The names of each split's file or folder, without the extension. The long ones are JNLPBA's.
STEMS = {
    "train": ("train", "Genia4ERtask2"),
    "dev": ("dev", "devel"),
    "test": ("test", "Genia4EReval2"),
}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def train(corpus: str, model: Path, config: Path) -> None:
    """Train, and score on the dev set, or else the test set. Neither influences the model."""
    command = ["train", find_split(corpus, "train"), "--config", config, "--output", model]
    status = subprocess.call([sys.executable, "-m", "spacy_picrf", *map(str, command)])
    if status:
        sys.exit(status)
    show_scores(model, find_split(corpus, "dev", "test"))


@app.command()
def evaluate(corpus: str, model: Path, metrics: Path) -> None:
    """Score on the test set, and save the scores as JSON."""
    srsly.write_json(metrics, show_scores(model, find_split(corpus, "test")))


@app.command()
def tag(model: Path, note: Path) -> None:
    """Show a text with its entities in brackets."""
    doc = spacy.load(model)(note.read_text(encoding="utf-8").strip())
    text = doc.text
    for entity in reversed(doc.ents):
        marked = f"[{entity.text} | {entity.label_}]"
        text = text[: entity.start_char] + marked + text[entity.end_char :]
    typer.echo(f"\n{text}")


def find_split(corpus: str, *splits: str) -> Path:
    """The first of the splits that the corpus has."""
    folder = Path(corpus.strip('"'))  # on Windows, spaCy leaves the quotes on an argument
    paths = [*sorted(folder.glob("*")), *sorted(folder.glob("iob/*"))]
    for split in splits:
        for path in paths:
            if path.name.partition(".")[0] in STEMS[split]:
                return path
    sys.exit(
        f"Error: {folder} has no {' or '.join(splits)} file. Fetch the public corpora with "
        "`python -m spacy project assets --extra`, or set --vars.data to the folder above yours."
    )


def show_scores(model: Path, data: Path) -> dict[str, object]:
    nlp = spacy.load(model)
    docs = filter(len, spacy_picrf.read(data, nlp))
    scores = nlp.evaluate([Example(nlp.make_doc(gold.text), gold) for gold in docs])
    rows = sorted((scores["ents_per_type"] or {}).items())
    rows.append(("all", {key: scores[f"ents_{key}"] or 0.0 for key in "prf"}))
    typer.echo(f"\nScores on {data}\n{'':20}{'precision':>10}{'recall':>10}{'F1':>10}")
    for label, row in rows:
        typer.echo(f"{label:20}" + "".join(f"{100 * row[key]:10.2f}" for key in "prf"))
    return scores


if __name__ == "__main__":
    app()
