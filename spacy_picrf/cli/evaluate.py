"""The `evaluate` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..reports.pages.evaluation import as_html
from ..reports.sections import as_json, measure
from ..reports.terminal import as_brief, as_text
from ..support.files import write_text
from ..workflows.outputs import guard_files
from ..workflows.pipelines.loading import (
    files_of,
    import_code,
    load_pipeline,
    require_pipeline_first,
)
from ..workflows.scoring.evaluating import read_gold, run_on_gold
from .options import CodeOption, Reader, ScoresOption, texts_path, with_reader_options


@with_reader_options
def evaluate(
    model: Annotated[str, typer.Argument(help="The pipeline to score: a folder or a package.")],
    data: Annotated[Path, typer.Argument(help="The annotated file or folder to score it on.")],
    against: Annotated[
        str | None, typer.Option(metavar="MODEL2", help="A second pipeline to compare it with.")
    ] = None,
    train: Annotated[
        Path | None, typer.Option(help="The training data, for recall on seen and unseen mentions.")
    ] = None,
    output: ScoresOption = None,
    report: Annotated[
        Path | None, typer.Option(help="An HTML page to write, with the scores and every error.")
    ] = None,
    spans_key: Annotated[
        str | None, typer.Option(metavar="KEY", help="Score this span group instead of doc.ents.")
    ] = None,
    code: CodeOption = None,
    brief: Annotated[
        bool, typer.Option("--brief", help="Print one table: scores by type, with intervals.")
    ] = False,
    *,
    reader: Reader,
) -> None:
    """Score a pipeline on an annotated corpus, from raw text."""
    require_pipeline_first(model, [data])
    writers = [(path, render) for path, render in [(output, as_json), (report, as_html)] if path]
    inputs = [data, train, code, texts_path(reader), *files_of(model), *files_of(against)]
    guard_files([output, report], inputs)
    import_code(code)
    names = [model] if against is None else [model, against]
    pipelines = [load_pipeline(name) for name in names]
    reading = reader(data, pipelines[0])
    gold = read_gold(reading)
    seen = None if train is None else read_gold(reader(train, pipelines[0]))
    named = list(zip(names, pipelines, strict=True))
    outcome = run_on_gold(
        named, gold, reading.label_choice, data_name=str(data), train=seen, spans_key=spans_key
    )
    sections = measure(outcome) if writers or not brief else {}
    for path, render in writers:
        write_text(path, render(outcome, sections))
    typer.echo(as_brief(outcome) if brief else as_text(outcome, sections))
    for path, _ in writers:
        typer.echo(f"\nSaved {path}")
