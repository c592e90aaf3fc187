import os
from pathlib import Path

import pytest

from predation_models.compile_cache import import_pytensor

import_pytensor()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real agency files, which are not part of the project."""
    folder = os.environ.get("PREDATION_TEST_DATA")
    if not folder:
        pytest.skip("needs real agency files: set PREDATION_TEST_DATA")
    return Path(folder)
