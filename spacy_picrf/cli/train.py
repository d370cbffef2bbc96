"""The `train` command."""

from pathlib import Path
from typing import Annotated

import typer

from ..workflows.loading import import_code, stream_records
from ..workflows.outputs import require_pipeline_folder, require_separate
from ..workflows.pipelines import (
    find_config,
    inherited_strings,
    lexicon_paths,
    pipeline_to_train,
    save_pipeline,
)
from .options import CodeOption, Reader, with_reader_options
from .overrides import OVERRIDES


@with_reader_options
def train(
    context: typer.Context,
    data: Annotated[Path, typer.Argument(help="The annotated file or folder.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The pipeline folder to write.")],
    dev: Annotated[
        Path | None,
        typer.Option(help="Held-out data to score on, and to calibrate confidences with."),
    ] = None,
    component: Annotated[
        str | None,
        typer.Option(help="The component to train.", show_default="that of --base, or picrf_ner"),
    ] = None,
    lang: Annotated[
        str | None,
        typer.Option(
            help="The language of a new pipeline.", show_default="that of --config, or en"
        ),
    ] = None,
    base: Annotated[
        str | None,
        typer.Option(help="A pipeline to train further, or to add to in place of its own ner."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(help="A config file, or a name such as accurate. It sets the components."),
    ] = None,
    lexicon: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="A vocabulary: a list, table, OBO, RRF or ruler patterns. Repeat it for several. "
            "Options follow the path: FILE,term=COLUMN,category=COLUMN or FILE,language=SPA.",
        ),
    ] = None,
    code: CodeOption = None,
    *,
    reader: Reader,
) -> None:
    """Train a pipeline on an annotated corpus, in any format that can be read.

    Override settings as in `spacy train`, such as --components.picrf_ner.trainer.epochs 3.
    """
    from ..workflows.training import (  # loads numba
        fit,
        record_scores,
        warn_unless_held_out,
        warning_of_overlaps,
    )

    _refuse_together("--config", config, component=component)
    _refuse_together("--base", base, lang=lang)
    config = config and find_config(config)
    require_separate(output, [data, dev, code, config])
    require_pipeline_folder(output)
    warn_unless_held_out(data, dev)
    import_code(code)
    nlp, names = pipeline_to_train(
        lang=lang,
        base=base,
        config=config,
        component=component,
        overrides=context.meta[OVERRIDES],
        lexicons=lexicon or (),
        log=typer.echo,
    )
    require_separate(output, lexicon_paths(nlp))
    inherited = inherited_strings(nlp)
    held_out = None if dev is None else stream_records(reader(dev, nlp))
    records = warning_of_overlaps(nlp, stream_records(reader(data, nlp)))
    results = fit(nlp, records, held_out, components=names)
    _print_scores(results, dev)
    record_scores(nlp, results)
    save_pipeline(nlp, output, keep_strings=inherited)
    typer.echo(f"Saved the pipeline to {output}")


def _refuse_together(flag: str, value: object, **others: object) -> None:
    for name, other in others.items():
        if value is not None and other is not None:
            raise ValueError(f"{flag} already decides what --{name} would. Leave out one of them.")


def _print_scores(results: dict[str, dict[str, float]], dev: Path | None) -> None:
    for name, scores in results.items():
        if "ents_f" in scores:
            p, r, f = (100 * scores[f"ents_{key}"] for key in "prf")
            line = f"{name} on {dev}: precision {p:.2f}, recall {r:.2f}, F1 {f:.2f}"
            inner = [100 * value for key, value in scores.items() if key.endswith("_inner_r")]
            typer.echo(f"{line}, recall of inner entities {inner[0]:.2f}" if inner else line)
