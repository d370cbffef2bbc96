"""The `tag` command."""

from typing import Annotated

import typer

from ..workflows.tagging.streaming import tag_records
from .text_job import TextJob, with_text_job


@with_text_job
def tag(
    job: TextJob,
    n_process: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="The number of processes that tag.",
            show_default="one, with a thread on each core where the pipeline allows",
        ),
    ] = None,
) -> None:
    """Find the entities in texts, keeping their ids and exact character offsets."""
    job.write(tag_records(job.texts, job.model, job.code, n_process, job.tag_options))
