"""The `audit` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..reports.audit import check_output, describe, write_rows
from ..workflows.outputs import guard_files
from .options import DataArgument, Reader, texts_path, with_reader_options
from .training_options import Folding, Training, with_fold_options, with_training_options


@with_reader_options
@with_fold_options
@with_training_options
def audit(
    data: DataArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The list to write: .jsonl, .csv or .html.")
    ],
    *,
    training: Training,
    folding: Folding,
    reader: Reader,
) -> None:
    """List likely annotation mistakes, likeliest first. The data is never changed.

    Override settings as in `spacy train`, such as --components.picrf_ner.trainer.epochs 3.
    """
    from ..workflows.auditing import audit_folds  # loads numba
    from ..workflows.training.scope import scope_of

    nlp, names = training.pipeline()
    guard_files([output], [data, texts_path(reader), *training.inputs_of(nlp)])
    check_output(output)
    reading = reader(data, nlp)
    records, folds = folding.read(reading)
    scope = scope_of(nlp, names, records, reading.label_choice, training.keep_old_labels)
    rows = audit_folds(nlp, records, folds, names, scope, folding.n_process)
    write_rows(rows, output)
    typer.echo(f"Saved {output} ({describe(rows)})")
