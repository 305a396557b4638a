"""The checks of options accept exactly their ranges, and say what those are."""

from math import inf, nan

import numpy as np
import pytest

from mrmp import OptionError
from mrmp.model.options import check_count, check_number


@pytest.mark.parametrize(
    ("check", "limits", "good", "bad", "wanted"),
    [
        (check_number, {}, [0, 2.5, np.float32(1)], [-1e-9, inf], "a number from 0 up"),
        (check_number, {"above": 0, "most": inf}, [1e-9, inf], [0, -inf], "a number above 0"),
        (check_number, {"below": 1}, [0, 0.99], [1], "a number from 0 to below 1"),
        (check_number, {"least": -1, "most": 1}, [-1, 1], [-1.1, 1.1], "a number from -1 to 1"),
        (check_count, {}, [0, np.int64(7)], [-1, 1.0], "a whole number from 0 up"),
        (check_count, {"least": 3, "most": 9}, [3, 9], [2, 10], "a whole number from 3 to 9"),
    ],
)
def test_a_range(check, limits, good, bad, wanted):
    for value in good:
        check("size", value, "try 3", **limits)
    for value in [*bad, nan, True, "3", None, [3]]:
        with pytest.raises(OptionError, match=f"^size: .+ is not {wanted}; try 3$"):
            check("size", value, "try 3", **limits)
