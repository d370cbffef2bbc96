"""The `train` command."""

from pathlib import Path
from typing import Annotated

import spacy
import typer
from spacy.language import Language
from spacy.tokenizer import Tokenizer

from ..corpus import read
from ..files import replacing
from ..privacy import forget_words


def train(
    data: Annotated[Path, typer.Argument(help="The annotated file or folder.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The pipeline folder to write.")],
    dev: Annotated[Path | None, typer.Option(help="Held-out data to score on.")] = None,
    component: Annotated[str, typer.Option(help="The component to train.")] = "picrf_ner",
    lang: Annotated[str, typer.Option(help="The language of a new pipeline.")] = "en",
    config: Annotated[
        Path | None, typer.Option(help="A config whose [nlp] and [components] build the pipeline.")
    ] = None,
) -> None:
    """Train a pipeline on an annotated corpus."""
    from ..training import fit

    _require_replaceable(output)
    nlp = _pipeline(component, lang, config)
    results = fit(nlp, read(data, nlp), None if dev is None else read(dev, nlp))
    for name, scores in results.items():
        if "ents_f" in scores:
            p, r, f = (100 * scores[f"ents_{key}"] for key in "prf")
            typer.echo(f"{name} on {dev}: precision {p:.2f}, recall {r:.2f}, F1 {f:.2f}")
            nlp.meta["performance"] = {f"ents_{key}": scores[f"ents_{key}"] for key in "prf"}
    with replacing(output) as draft:
        forget_words(nlp).to_disk(draft)
    typer.echo(f"Saved the pipeline to {output}")


def _require_replaceable(output: Path) -> None:
    if not output.exists() or (output.is_dir() and not any(output.iterdir())):
        return
    if not all((output / name).exists() for name in ("config.cfg", "meta.json", "vocab")):
        raise ValueError(f"{output} exists and is not a pipeline. Choose another --output.")


def _pipeline(component: str, lang: str, config: Path | None) -> Language:
    if config is not None:
        return spacy.util.load_model_from_config(spacy.util.load_config(config), auto_fill=True)
    nlp = spacy.blank(lang)
    if type(nlp.tokenizer) is Tokenizer:
        finer = {"tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v1"}}
        nlp = spacy.blank(lang, config={"nlp": finer})
    nlp.add_pipe(component)
    return nlp
