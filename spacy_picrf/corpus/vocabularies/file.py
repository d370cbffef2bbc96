"""A vocabulary's file and its options, and what every reader of one gives."""

from collections import Counter
from dataclasses import dataclass, field

MAX_CLASSES = 250


@dataclass
class Notes:
    """The format that a reader found, and how many items it left out for each reason."""

    format: str = ""
    left_out: Counter[str] = field(default_factory=Counter)
