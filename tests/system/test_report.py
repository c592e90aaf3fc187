"""The report, in a real browser. The hostile text is invented."""

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.defs import metadata
from predation_dagster.report import pages
from tests.support import browser, homes, invented

HOSTILE = "<img src=x onerror=alert(1)>[a](b)"


@pytest.mark.slow
@pytest.mark.parametrize("width", [375, 1280])
def test_every_page_is_whole_with_no_network_and_no_errors(whole_home, width):
    paths = sorted(whole_home.reports.glob("*.html"))
    assert [path.stem for path in paths] == [*map(str, range(2002, 2024)), "index"]
    with browser.page(width) as (page, errors, outside):
        for path in paths:
            page.goto(path.as_uri())
            assert "could not be drawn" not in page.inner_text("main")
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            assert page.evaluate("document.documentElement.scrollWidth") == width
        for study in catalog.STUDIES:
            assert page.locator(f"#{study.name} figure").count() > 0
    assert (errors, outside) == ([], [])


@pytest.mark.slow
def test_a_years_headline_table_is_the_warehouses_and_downloads_as_csv(whole_home):
    summary = homes.sql(whole_home, "FROM results.annual_summary WHERE year = 2016")
    pelicans = summary.filter(predator="american_white_pelican", life_stage="adult")[
        "predation_probability"
    ].item()
    with browser.page() as (page, errors, _):
        page.goto((whole_home.reports / "index.html").as_uri())
        page.get_by_role("link", name="2016", exact=True).click()
        rows = page.locator("table").first.locator("tbody tr")
        assert rows.count() == summary.height
        assert f"{pelicans:.1%}" in rows.filter(has_text="pelican").filter(has_text="adult").inner_text()
        # The cormorants left their colony that year.
        rates = rows.filter(has_text="East Sand Island").filter(has_text="%")
        assert {"\u2265" in row.inner_text() for row in rates.filter(has_text="cormorant").all()} == {True}
        assert {"\u2265" in row.inner_text() for row in rates.filter(has_text="Caspian").all()} == {False}
        with page.expect_download() as download:
            page.get_by_text("Download as CSV").first.click()
        saved = pl.read_csv(download.value.path())
    assert saved["predation_probability"].to_list() == pytest.approx(
        summary["predation_probability"].to_list()
    )
    assert errors == []


def test_text_from_files_stays_text_in_html_and_markdown(home):
    spoiled = "3DD.SPOILED,Mark,BONAFF,6/1/2020 1:00:00 PM,NA,Sockeye,,"
    events = [invented.event(n, "Mark", "BONAFF", "2020-06-20") for n in range(500)]
    homes.add_text(home, invented.history(*events, spoiled), name=f"{HOSTILE}.csv")
    homes.refresh(home)
    (index,), _ = pages.write(home, [])
    assert "&lt;img src=x onerror=alert(1)&gt;" in index.read_text()
    assert "<img src=x" not in index.read_text()
    cell = metadata.markdown(pl.DataFrame({"name": [f"{HOSTILE}|\n# www.a"]})).splitlines()[2]
    assert cell == r"| \<img src=x onerror=alert(1)\>\[a\](b)\| \# www\.a |"
