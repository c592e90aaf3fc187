import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock

from predation_dagster import catalog
from predation_dagster.base.home import Home
from tests.support import homes, installs
from tests.support.server import Server

# No test may reach a real service. Nothing listens on port 9; a test that pulls starts its own server.
os.environ |= {f"PREDATION_{feed.source.upper()}_URL": "http://127.0.0.1:9" for feed in catalog.FEEDS}
os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"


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


@pytest.fixture(scope="session")
def whole_home(tmp_path_factory, worker_id):
    """Every study, fitted once by the installed wheel from outside the checkout. Read it only."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "whole"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            folder.mkdir()
            installs.run(installs.installed(installs.wheel(folder), folder), folder, "refresh", "--offline")
    home = Home(folder / "warehouse")
    assert (home.reports / "index.html").exists(), "the first test to ask for it says why it was not made"
    return home


@pytest.fixture
def fitted_home(whole_home, home):
    """A new home that has every shipped fit in its cache, and uses the sockeye's."""
    shutil.copytree(whole_home.cache / "fits", home.cache / "fits")
    return homes.with_sockeye_alone(home)


@pytest.fixture
def server(monkeypatch):
    """A loopback server that stands in for DART, FPC and PTAGIS."""
    running = Server()
    for name in ("DART", "FPC", "PTAGIS"):
        monkeypatch.setenv(f"PREDATION_{name}_URL", running.url)
    yield running
    running.close()
