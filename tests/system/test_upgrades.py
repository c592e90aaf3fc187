"""What is cached is keyed on all the code that it ran, and no other. Each test edits a copy of the code."""

import json
import shutil
import subprocess
import sys

import pytest

from predation_dagster.base import code
from predation_dagster.base.home import Home
from tests.support import homes
from tests.support.homes import ROOT

KEYS = """
import json
from predation_dagster import catalog
from predation_dagster.base import code
from predation_dagster.base.home import Home
from predation_dagster.store.fits import FitRequest
from predation_models.problem import Problem, SamplerSettings

keys = {step.name: code.version_of(*step.modules) for step in (*catalog.TABLE_STEPS, *catalog.RESULT_STEPS)}
keys["parsing"] = catalog.parser(Home.locate()).folder("", {}).name
for model in ("removals.agents", "lamprey.decision", "smolt.rates", "survival.model"):
    keys[model] = FitRequest("", "", Problem(f"predation_models.{model}", {}), SamplerSettings()).id
print(json.dumps(keys))
"""
REFRESH = """
import sys
from predation_dagster.base.home import Home
from tests.support import homes

for folder in sys.argv[1:]:
    homes.refresh(Home.locate(folder).prepare(), "sea_lion_removals")
"""
SAVED = "SELECT estimate FROM results.estimates WHERE quantity = 'fish_saved' ORDER BY estimate_id"


def python(source, script, *arguments):
    path = f"{source}:{source / 'models'}:{ROOT}"
    env = homes.environment(Home(source / "home"), PYTHONPATH=path)
    return subprocess.check_output([sys.executable, "-c", script, *arguments], env=env, cwd=source, text=True)


@pytest.fixture
def source(tmp_path):
    for folder in ("predation_dagster", "models", "sql"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def test_an_edit_changes_the_keys_of_what_imports_it_and_no_others(source):
    keys = json.loads(python(source, KEYS))

    def changed_by(*files, edit="AN_EDIT = 1\n"):
        nonlocal keys
        for file in files:
            (source / file).write_text((source / file).read_text() + edit)
        before, keys = keys, json.loads(python(source, KEYS))
        return {name for name in keys if keys[name] != before[name]}

    unused = "cli/app.py", "report/pages.py", "defs/tables.py", "studies/smolt_predation/page.py"
    assert changed_by(*(f"predation_dagster/{file}" for file in unused)) == set()
    everywhere = "models/predation_models/sampling.py", "predation_dagster/base/tables.py"
    assert changed_by(*everywhere, edit='\n\n# A comment.\n"""And a docstring."""\n') == set()
    assert changed_by("models/predation_models/smolt/walk.py") == {"smolt.rates"}
    assert changed_by("models/predation_models/survival/fates.py") == {"survival.model"}
    assert changed_by("predation_dagster/cohorts/smolt_passage.py") == {"smolts", "groups", "group_counts"}
    by_intervals = changed_by("models/predation_models/intervals.py")
    assert {"removals.agents", "lamprey.decision", "account"} <= by_intervals and "tags" not in by_intervals
    assert "parsing" in changed_by("predation_dagster/reading/dates.py")


def test_a_module_that_does_not_exist_has_no_key():
    with pytest.raises(ModuleNotFoundError, match=r"predation_models\.adult\.model"):
        code.version_of("predation_models.adult.model")


def test_after_a_model_changes_an_old_home_gives_what_a_new_one_does(source, home):
    homes.refresh(home, "sea_lion_removals")
    before, model = homes.sql(home, SAVED), source / "models/predation_models/removals/imputation.py"
    model.write_text(model.read_text().replace("np.where", "0.5 * np.where", 1))
    python(source, REFRESH, home.root, source / "new")
    assert homes.sql(home, SAVED).equals(homes.sql(Home(source / "new"), SAVED))
    assert not homes.sql(home, SAVED).equals(before)
