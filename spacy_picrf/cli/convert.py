"""The `convert` command."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..workflows.converting import convert_corpus, describe_corpus
from ..workflows.outputs import guard_files, guard_folder
from ..workflows.pipelines.building import blank_pipeline
from .options import DataArgument, Reader, name_flags, with_reader_options

_PARTS = ("train.spacy", "dev.spacy", "test.spacy")


@with_reader_options
def convert(
    data: DataArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The .spacy file, or with --split a folder."),
    ] = None,
    split: Annotated[
        str | None,
        typer.Option(
            metavar="TRAIN,DEV,TEST",
            help="Divide the documents at random in these proportions, such as 80,10,10 or 9,1.",
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The random seed of --split.", show_default="0")
    ] = None,
    lang: Annotated[str, typer.Option(help="The language, for a corpus without tokens.")] = "en",
    *,
    reader: Reader,
) -> None:
    """Show what an annotated corpus holds and, with --output, save it in the .spacy format."""
    shares = None if split is None else _parse_shares(split)
    if seed is not None and split is None:
        raise ValueError("--seed has no effect without --split. Add --split, such as 80,10,10.")
    if output is None:
        if split is not None:
            raise ValueError("--split needs a folder to write the parts to. Add --output.")
        typer.echo(name_flags(describe_corpus(reader(data, blank_pipeline(lang)))))
        return
    _check_output(output, [data], is_split=split is not None)
    reading = reader(data, blank_pipeline(lang))
    sizes = convert_corpus(reading, output, shares, seed or 0)
    typer.echo(name_flags(str(reading.summary)))
    for path, size in sizes.items():
        typer.echo(f"Saved {path} (documents: {size:,})")


def _check_output(output: Path, inputs: list[Path | None], is_split: bool) -> None:
    if is_split == (output.suffix == ".spacy"):
        raise ValueError("--output must be a folder with --split, and end in .spacy without it.")
    if is_split:
        guard_folder(output, inputs, "an earlier split", _PARTS)
    else:
        guard_files([output], inputs)


def _parse_shares(split: str) -> dict[str, float]:
    """The fraction of the documents for each file that gets any."""
    try:
        weights = [float(weight) for weight in split.split(",")]
    except ValueError:
        weights = []
    if not (len(weights) in (2, 3) and min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise ValueError(f"--split {split!r} must be two or three proportions, such as 80,10,10.")
    pairs = zip(_PARTS, weights, strict=False)
    return {name: weight / sum(weights) for name, weight in pairs if weight}
