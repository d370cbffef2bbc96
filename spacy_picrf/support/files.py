"""Output that appears whole or not at all, and never in place of an input."""

import ctypes
import errno
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_drafts: set[Path] = set()  # the hidden folders in which outputs are being written
_reserved: dict[tuple[int, int], str] = {}  # the names of a command's outputs, by `_identity`


class InputIsOutputError(ValueError):
    """A command is about to read a file that it is also to write."""


def reserve(file: Path | int, name: str) -> None:
    """Make `require_unreserved` refuse this output: a path, or an open file's descriptor."""
    if identity := _identity(file):
        _reserved[identity] = name


def release_reserved() -> None:
    """Let every file be read again, once a command has ended."""
    _reserved.clear()


def require_unreserved(file: Path | int, name: str) -> None:
    """Refuse to read an output, by whatever link or path it was reached."""
    if _reserved and (identity := _identity(file)) in _reserved:
        raise InputIsOutputError(
            f"Writing {_reserved[identity]} would replace {name}, which is an input. "
            "Choose another path."
        )


def require_not_piped(head: bytes, name: str) -> None:
    """Refuse a pipe that opens with these bytes, if an output does too: `cat a | tag -o a`."""
    for path in filter(Path.is_file, map(Path, _reserved.values())):
        with path.open("rb") as file:
            if head and file.read(len(head)) == head:
                raise InputIsOutputError(
                    f"Writing {path} would replace what {name} is reading. Choose another path."
                )


def _identity(file: Path | int) -> tuple[int, int] | None:
    """The device and number of a regular file, which all its names share."""
    with suppress(OSError):
        found = os.fstat(file) if isinstance(file, int) else file.stat()
        if stat.S_ISREG(found.st_mode) and found.st_ino:  # Some network drives give no number.
            return found.st_dev, found.st_ino
    return None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write a file or folder to. On success it becomes `path`.

    It takes the permissions of what it replaces, and until then nobody else can read it.
    """
    target = path.resolve()
    folder = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.new")
    draft = folder / target.name
    _drafts.add(folder)
    try:
        folder.mkdir(0o700 if target.exists() else 0o777, parents=True)
        yield draft
        _flush(draft)
        _take_permissions(draft, target)
        if not (draft.is_dir() and target.is_dir()):
            draft.replace(target)
        elif not _exchange(draft, target):
            _replace_in_two_steps(draft, target, folder.with_suffix(".old"))
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        message = f"There is no room to write {path}. Free some space, or choose another disk."
        raise OSError(error.errno, message) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _drafts.discard(folder)


def write_text(path: Path, content: str) -> None:
    """Replace a file with this text, in UTF-8."""
    with replacing(path) as draft:
        draft.write_text(content, encoding="utf-8")


def discard_drafts() -> None:
    """Delete every unfinished output, for a process that must end without unwinding."""
    for folder in list(_drafts):
        with suppress(OSError):  # Under a new name, no other thread can add to it or finish it.
            shutil.rmtree(folder.rename(folder.with_suffix(".cut")), ignore_errors=True)


def _take_permissions(draft: Path, old: Path) -> None:
    """Give a draft, and each file in it, the owner, group and mode of the one that it replaces."""
    if not old.exists() or old.is_dir() != draft.is_dir():
        return
    for member in draft.iterdir() if draft.is_dir() else ():
        _take_permissions(member, old / member.name)
    wanted = old.stat()
    if sys.platform != "win32":
        with suppress(OSError):  # Only a member of the group may do the first, and root the second.
            os.chown(draft, -1, wanted.st_gid)
            os.chown(draft, wanted.st_uid, -1)
    with suppress(OSError):  # Some file systems have no permissions.
        shutil.copystat(old, draft)  # which takes access lists too
        os.utime(draft)
        if draft.stat().st_gid != wanted.st_gid:
            draft.chmod(wanted.st_mode & ~stat.S_IRWXG)


def _replace_in_two_steps(draft: Path, target: Path, previous: Path) -> None:
    """Replace a folder, and keep the old one as `previous` until the new one is in its place."""
    target.rename(previous)
    try:
        draft.rename(target)
    except BaseException:
        previous.rename(target)
        raise
    shutil.rmtree(previous, ignore_errors=True)


def _flush(draft: Path) -> None:
    """Some file systems report a full disk only now, and a power cut loses what is not flushed."""
    for file in filter(Path.is_file, draft.rglob("*") if draft.is_dir() else [draft]):
        with file.open("ab") as stream:
            os.fsync(stream.fileno())


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    arguments = _AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE
    return rename is not None and rename(*arguments) == 0
