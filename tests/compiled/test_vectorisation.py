"""The machine code of the inner loops works on whole vectors."""

import platform
import re

import numba
import numpy as np
import oracle
import pytest

from spacy_picrf.compiled import jit
from spacy_picrf.crf import observations
from spacy_picrf.crf.inference import forward_backward, viterbi
from spacy_picrf.crf.inference.lattice import new_lattice
from spacy_picrf.crf.training import adagrad, batched_lattice

SPACE = oracle.make_space("precursor", "bilou")
LATTICE = SPACE.graph, new_lattice(SPACE, 2), 2
UNPRUNED = *LATTICE[:2], None, 2
BATCHED = SPACE.graph, LATTICE[1].factors, batched_lattice.new_batched_lattice(SPACE, 2), 2
ROWS = np.zeros((1, 8), np.float32)
SETTINGS = adagrad.Hyperparameters(0.1, 0.1, 0.0, 0.0, 0, 0.1)
STEP = np.zeros(2, np.int64), np.zeros(1, np.uint32)


@numba.njit
def one_descent(rows, settings):
    adagrad.descend(rows, rows, rows, 0, adagrad.load(rows, 0), 0.1, settings, 1.0)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="x86 mnemonics")
@pytest.mark.parametrize(
    ("function", "arguments", "instruction"),
    [
        (forward_backward._forward, UNPRUNED, r"fmadd\d+|mul"),
        (forward_backward._backward, (*LATTICE[:2], None, None, 2), r"fmadd\d+|mul"),
        (batched_lattice._forward, BATCHED, r"fmadd\d+|mul"),
        (batched_lattice._backward, (*BATCHED, ROWS), r"fmadd\d+|mul"),
        (viterbi.viterbi, LATTICE, "max"),
        (observations.sum_rows, (*STEP, ROWS, ROWS), "add"),
        (one_descent, (ROWS, SETTINGS), "sqrt"),
    ],
)
def test_packed_instructions(function, arguments, instruction):
    # A subroutine has machine code only as part of its caller.
    caller = numba.njit(**jit._OPTIONS)(lambda arguments: function(*arguments))
    signature = (numba.typeof(arguments),)
    caller.compile(signature)
    assert re.search(rf"\bv?(?:{instruction})ps\b", caller.inspect_asm(signature))
