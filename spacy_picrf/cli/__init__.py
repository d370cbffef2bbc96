"""The command line: thin commands over the library."""

import sys
import warnings

import typer

from .train import train

app = typer.Typer(
    help="CRF taggers for biomedical and clinical named entities.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(train)


@app.callback()
def _commands() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def main() -> None:
    try:
        app(prog_name="spacy-picrf")
    except (ValueError, OSError, FloatingPointError) as error:
        sys.exit(f"Error: {' '.join(str(error).split())}")
