"""The `warmup` command."""

from typing import Annotated

import typer

from ..workflows.pipelines.loading import import_code, load_pipeline
from .options import CodeOption


def warmup(
    model: Annotated[str, typer.Argument(help="The pipeline: a folder or a package.")],
    training: Annotated[
        bool, typer.Option("--training", help="Also compile what training such a pipeline needs.")
    ] = False,
    code: CodeOption = None,
) -> None:
    """Compile the kernels that a pipeline needs, so that no later run pauses for them."""
    from ..compiled.jit import require_cache  # loads numba
    from ..workflows.training.warming import warm_up

    require_cache()
    import_code(code)
    warm_up(load_pipeline(model), training)
    typer.echo(f"The kernels for {model} are compiled and cached.")
