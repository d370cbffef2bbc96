"""The `cross-validate` command."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from ..reports.pages.evaluation import as_html
from ..reports.sections import as_json, measure
from ..reports.terminal import summarize
from ..support.files import write_text
from ..workflows.outputs import guard_files
from .options import DataArgument, Reader, ScoresOption, texts_path, with_reader_options
from .training_options import Folding, Training, with_fold_options, with_training_options


@with_reader_options
@with_fold_options
@with_training_options
def cross_validate(
    data: DataArgument,
    curve: Annotated[
        bool,
        typer.Option("--curve", help="Also train on less data, to see if more annotation pays."),
    ] = False,
    output: ScoresOption = None,
    report: Annotated[
        Path | None, typer.Option(help="An HTML page to write, with plots and every error.")
    ] = None,
    *,
    training: Training,
    folding: Folding,
    reader: Reader,
) -> None:
    """Score every document once, with a model that was trained on the others.

    It takes the options and overrides of `train`. Repeat --config to compare configs.
    """
    from ..workflows.scoring.cross_validation import score_folds  # loads numba
    from ..workflows.scoring.trials import Trial
    from ..workflows.training.fitting import warn_of_overlaps
    from ..workflows.training.scope import scope_of

    paths = [path for path in (output, report) if path]
    names = _names_of(training.configs)
    pipelines = training.pipelines()
    inputs = [path for nlp, _ in pipelines for path in training.inputs_of(nlp)]
    guard_files(paths, [data, texts_path(reader), *inputs])
    reading = reader(data, pipelines[0][0])
    records, folds = folding.read(reading)
    warn_of_overlaps(pipelines[0][0], records)
    trials = [
        Trial(*each, scope_of(*each, records, reading.label_choice, training.keep_old_labels))
        for each in pipelines
    ]
    named = dict(zip(names or [" + ".join(trials[0].names)], trials, strict=True))
    outcome, sections = score_folds(named, records, folds, str(data), curve, folding.n_process)
    # The scores come first, so that a path that cannot be written does not lose them.
    typer.echo(summarize(outcome, sections, shutil.get_terminal_size().lines - 1 - len(paths)))
    if output:
        _save(output, as_json(outcome, sections))
    if report:
        outcome.data += f", cross-validated in {folding.folds} folds"
        _save(report, as_html(outcome, sections | measure(outcome)))


def _names_of(configs: list[Path]) -> list[str]:
    """Each config's name, or the paths where two share one."""
    if len({path.resolve() for path in configs}) < len(configs):
        raise ValueError("--config gives one config twice. Leave out the repeat.")
    stems = [path.stem for path in configs]
    return stems if len(set(stems)) == len(stems) else [str(path) for path in configs]


def _save(path: Path, content: str) -> None:
    write_text(path, content)
    typer.echo(f"Saved {path}")
