"""The tutorial's commands, as it prints them, on the real export that it names."""

import re
import shlex

import pytest

from tests.support.homes import ROOT, predation

pytestmark = pytest.mark.slow


def test_the_tutorial_ends_in_the_number_that_it_cites(real_data, fitted_home, tmp_path, monkeypatch):
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    (tmp_path / "sockeye2018.zip").symlink_to(real_data / "ptagis/exports/sockeye2018.zip")
    monkeypatch.chdir(tmp_path)
    commands = {words[1]: words[1:] for words in map(shlex.split, re.findall(r"```sh\n(.+?)```", text, re.S))}
    printed = {name: predation(fitted_home, *words).stdout for name, words in commands.items()}

    assert list(printed) == ["import", "refresh", "status", "query", "export", "freeze"]
    assert printed["refresh"].endswith(f"The report is {fitted_home.reports / 'index.html'}\n")
    assert "Nothing is wrong" in printed["status"] and "ptagis_complete_tag_history" in printed["status"]
    *figures, known, is_minimum = printed["query"].splitlines()[2].split()
    cited = re.search(r"about (\S+)% .+? of (\S+)% to (\S+)%", text, re.S).groups()
    assert [*map(float, figures)] == pytest.approx([*map(float, cited)], rel=0.05)  # Rounding and sampling.
    assert (known, is_minimum) == ("fitted", "False")
    assert (tmp_path / "export/predation.xlsx").exists()
    (frozen,) = fitted_home.frozen.iterdir()
    assert (frozen / "CITATION.txt").read_text() in printed["freeze"]
    assert predation(fitted_home, *commands["query"], "--home", frozen).stdout == printed["query"]
