"""The settings of one reading that a format may need."""

from dataclasses import dataclass

from spacy.vocab import Vocab

from .errors import CorpusError


@dataclass
class Options:
    """
    columns: The columns of the token and of the tag, counted from 1.
    vocab: Where a format that stores Docs loads them; None keeps them out of any pipeline.
    """

    columns: tuple[int, int] | None = None
    vocab: Vocab | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and not (
            len(self.columns) == len(set(self.columns)) == 2
            and all(isinstance(column, int) and column > 0 for column in self.columns)
        ):
            raise CorpusError(
                f"columns={self.columns!r} must be the token's column and the tag's, "
                "counted from 1, such as columns=(1, 4)."
            )
