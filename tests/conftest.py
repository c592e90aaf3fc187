import os
from pathlib import Path

import pytest

from predation_dagster.home import Home
from predation_models.compile_cache import import_pytensor
from tests.support.server import Server

import_pytensor()
# No test may reach a real service. Nothing listens on port 9; a test that pulls starts its own server.
os.environ |= {f"PREDATION_{name}_URL": "http://127.0.0.1:9" for name in ("DART", "FPC", "PTAGIS", "NOAA")}


@pytest.fixture(scope="session")
def real_data():
    """The folder of real agency files, which are not part of the project."""
    folder = os.environ.get("PREDATION_TEST_DATA")
    if not folder:
        pytest.skip("needs real agency files: set PREDATION_TEST_DATA")
    return Path(folder).resolve()


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home").prepare()


@pytest.fixture(scope="module")
def module_home(tmp_path_factory):
    """One home for a file's tests, so that they share its fits."""
    return Home(tmp_path_factory.mktemp("home")).prepare()


@pytest.fixture
def server(monkeypatch):
    """A loopback server that stands in for DART, FPC and PTAGIS."""
    running = Server()
    for name in ("DART", "FPC", "PTAGIS"):
        monkeypatch.setenv(f"PREDATION_{name}_URL", running.url)
    yield running
    running.close()
