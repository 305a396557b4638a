"""What the tests of the commands share."""

import pytest

from mrmp.cli.kernel_examples import EXAMPLES


@pytest.fixture(autouse=True, scope="session")
def _with_the_usual_kernels():
    """On an empty cache, the notice of their compilation would be part of some test's error output."""
    for name in ("stgcs", "monitor"):
        EXAMPLES[name]()
