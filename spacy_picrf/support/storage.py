"""The model file: versioned, checksummed msgpack. Kernels check no bounds, so loading does."""

import hashlib
from collections.abc import Callable
from traceback import walk_tb
from typing import Any, TypeVar

import numpy as np
import srsly
from numpy.typing import NDArray

from .array_types import Numbers

# Format 2 only adds fields. Whatever reads one takes its absence to mean format 1's behaviour.
FORMAT_VERSION = 2
_MAGIC = "spacy_picrf"
_REMEDY = "Restore it from a copy, or train the pipeline again."

T = TypeVar("T")


def dumps(component: str, data: dict[str, Any]) -> bytes:
    """The content of a model file that holds `data` for this kind of component."""
    payload = srsly.msgpack_dumps(data)
    header = {"format": _MAGIC, "version": FORMAT_VERSION, "component": component}
    return srsly.msgpack_dumps({**header, "sha256": _digest(payload), "payload": payload})


def loads(content: bytes, component: str, source: str, build: Callable[[dict[str, Any]], T]) -> T:
    """`build` a model from a file's content. Any fault is a ValueError that names `source`."""
    try:
        outer = srsly.msgpack_loads(content)
        check(outer["format"] == _MAGIC, "another program wrote it")
        version, kind, payload = outer["version"], outer["component"], outer["payload"]
        check(is_count(version), "its version is not a number")
    except MemoryError:
        raise
    except Exception as error:  # msgpack raises many kinds
        raise ValueError(f"{source} is not a whole spacy_picrf model. {_REMEDY}") from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{source} has model format {version}, and this spacy_picrf reads up to "
            f"{FORMAT_VERSION}. Upgrade spacy_picrf."
        )
    if kind != component:
        raise ValueError(f"{source} holds a {kind!r} model, which {component!r} cannot load.")
    try:
        check(version >= 1, f"there is no format {version}")
        check(outer["sha256"] == _digest(payload), "its checksum does not match")
        return build(srsly.msgpack_loads(payload))
    except MissingFunctionError as error:
        raise ValueError(f"{source} cannot be loaded. {error}") from error
    except Exception as error:
        if _is_about_data(error):
            raise ValueError(f"{source} is damaged ({error}). {_REMEDY}") from error
        raise ValueError(
            f"{source} matches its checksum, but loading it raised {error!r}. Check the "
            "installed packages and the free memory."
        ) from error


def _is_about_data(error: Exception) -> bool:
    """Whether wrong values can explain an error, as opposed to the machine or the compiler."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    in_compiler = any(module.partition(".")[0] in ("numba", "llvmlite") for module in modules)
    kinds = ValueError, LookupError, TypeError, AttributeError, ArithmeticError
    return isinstance(error, kinds) and not in_compiler


class MissingFunctionError(ValueError):
    """A sound model needs a function that its config does not supply."""


def check(holds: object, fault: str) -> None:
    """Raise a ValueError unless `holds`. `loads` reports it as damage to the file."""
    if not holds:
        raise ValueError(fault)


def is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def pack_array(array: Numbers, dtype: str) -> bytes:
    """The items as bytes, in a `dtype` with a fixed byte order, such as "<u4"."""
    return array.astype(dtype).tobytes()


def unpack_array(content: bytes, dtype: str, length: int | None = None) -> NDArray[Any]:
    """The flat, writable array of `dtype` that `pack_array` stored, checked for damage."""
    check(isinstance(content, bytes), "an array is missing")
    array = np.frombuffer(content, dtype)
    check(length is None or len(array) == length, "an array has the wrong length")
    check(array.dtype.kind != "f" or np.isfinite(array).all(), "a weight is not finite")
    return array.astype(array.dtype.newbyteorder("="))


def strings_in(values: object, *, distinct: bool = True) -> list[str]:
    """A stored list of non-empty strings."""
    if not isinstance(values, list):
        raise ValueError("a list is missing")
    check(all(isinstance(value, str) and value for value in values), "a name is not text")
    check(not distinct or len(set(values)) == len(values), "a name is listed twice")
    return values


def _digest(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()
