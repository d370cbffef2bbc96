"""How reading a user's data fails or complains."""


class CorpusError(ValueError):
    """A corpus cannot be read. The message gives the place and the remedy."""


class CorpusWarning(UserWarning):
    """A corpus was read, but something in it was dropped or changed."""


def excerpt(text: str, limit: int = 60) -> str:
    """Quote a piece of a file, short enough for a one-line message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")
