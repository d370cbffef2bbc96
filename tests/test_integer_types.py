"""Arrays state their type. On Windows, numpy 1's default integer has 32 bits, and can wrap."""

import ast

import pytest

# The functions that may choose the default integer, and the place of their `dtype` argument.
DTYPE_AT = {"arange": 3, "array": 1, "asarray": 1, "cumprod": 2, "cumsum": 2, "full": 2}


def default_integers(source):
    """The lines on which numpy is left to choose a type. A plain index is harmless."""
    nodes = list(ast.walk(ast.parse(source)))
    indices = [node.slice for node in nodes if isinstance(node, ast.Subscript)]
    indices += [each for index in indices for each in getattr(index, "elts", ())]
    calls = [node for node in nodes if isinstance(node, ast.Call) and node not in indices]
    return sorted({call.lineno for call in calls if _leaves_the_type_open(call)})


def _leaves_the_type_open(call):
    if not isinstance(call.func, ast.Attribute):
        return False
    name, is_numpy = call.func.attr, getattr(call.func.value, "id", None) == "np"
    keywords = {each.arg: each.value for each in call.keywords}
    if any(ast.unparse(each) in ("int", "np.int_") for each in [*call.args, *keywords.values()]):
        return is_numpy or name in ("astype", "by_word", "view")
    if name in DTYPE_AT and (is_numpy or name.startswith("cum")):
        return "dtype" not in keywords and len(call.args) <= DTYPE_AT[name]
    return False


@pytest.mark.parametrize(
    "line", ["np.arange(n) << 32", "np.full(n, -1)", "flags.cumsum()", "np.zeros(n, int)"]
)
def test_a_default_integer_is_noticed(line):
    assert default_integers(f"rows[np.arange(n), np.full(n, 0, np.int64)]\n{line}") == [2]


def test_no_array_has_the_default_integer_type(root):
    paths = list((root / "spacy_picrf").rglob("*.py"))
    found = [f"{path}:{n}" for path in paths for n in default_integers(path.read_text("utf-8"))]
    assert paths and not found
