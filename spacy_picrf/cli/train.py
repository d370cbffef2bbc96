"""The `train` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..workflows.outputs import guard_pipeline
from ..workflows.pipelines.building import inherited_strings, lexicon_paths, save_pipeline
from .options import DataArgument, Reader, texts_path, with_reader_options
from .training_options import GroupOption, Training, with_training_options


@with_reader_options
@with_training_options
def train(
    data: DataArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="The pipeline folder to write.")],
    dev: Annotated[
        Path | None,
        typer.Option(help="Held-out data to score on, and to calibrate confidences with."),
    ] = None,
    calibrate: Annotated[
        bool,
        typer.Option(
            "--calibrate", help="Without --dev, calibrate confidences by cross-validation."
        ),
    ] = False,
    group: GroupOption = None,
    *,
    training: Training,
    reader: Reader,
) -> None:
    """Train a pipeline on an annotated corpus, in any format that can be read.

    Override settings as in `spacy train`, such as --components.picrf_ner.trainer.epochs 3.
    """
    from ..workflows.folds.groups import read_grouped  # loads numba
    from ..workflows.training.fitting import (
        fit_in_scope,
        names_to_train,
        record_scores,
        warn_of_overlaps,
        warn_unless_held_out,
    )
    from ..workflows.training.scope import scope_of

    if calibrate and dev is not None:
        raise ValueError("--dev already calibrates the confidences. Leave out --calibrate.")
    if group is not None and not calibrate:
        raise ValueError("--group has an effect only with --calibrate. Add that, or leave it out.")
    warn_unless_held_out(data, dev)
    nlp, names = training.pipeline()
    # The base is no input here, since it may be trained further in its place.
    guard_pipeline(output, [data, dev, texts_path(reader), *training.inputs, *lexicon_paths(nlp)])
    inherited = inherited_strings(nlp)
    reading, held_out = reader(data, nlp), None if dev is None else reader(dev, nlp)
    records, groups = read_grouped(reading, group)
    warn_of_overlaps(nlp, records)
    names = names_to_train(nlp, names)
    scope = scope_of(nlp, names, records, reading.label_choice, training.keep_old_labels)
    results = fit_in_scope(nlp, records, held_out, names, scope, calibrate=calibrate, groups=groups)
    _print_scores(results, dev)
    record_scores(nlp, results)
    save_pipeline(nlp, output, keep_strings=inherited)
    typer.echo(f"Saved the pipeline to {output}")


def _print_scores(results: dict[str, dict[str, float]], dev: Path | None) -> None:
    for name, scores in results.items():
        if "ents_f" in scores:
            p, r, f = (100 * scores[f"ents_{key}"] for key in "prf")
            line = f"{name} on {dev}: precision {p:.2f}, recall {r:.2f}, F1 {f:.2f}"
            inner = [100 * value for key, value in scores.items() if key.endswith("_inner_r")]
            typer.echo(f"{line}, recall of inner entities {inner[0]:.2f}" if inner else line)
