"""The quick way to read a column of numbers agrees with `float`, or leaves the column to it."""

import pytest

from fluewatch.logs.columns import _plain_numbers


@pytest.mark.parametrize(
    "cells", [["1", "-2.50", " 3e2"], ["+1", ".5", "007", "5."], ["1e999", "2"], ["٣", "4"], []]
)
def test_it_reads_what_float_reads(cells):
    assert _plain_numbers(cells).tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize("cells", [["1,5", "2"], ["1,5", ""], [""], ["null"], ["true"], ["\udcb0"]])
def test_a_decimal_comma_a_blank_or_a_word_is_never_taken_for_numbers(cells):
    with pytest.raises(ValueError, match=r"could not convert|codec"):
        _plain_numbers(cells)
