"""The report, in a real browser. The hostile text is invented."""

import json
from pathlib import Path
from urllib.parse import unquote

import polars as pl
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from predation_dagster.defs import metadata
from predation_dagster.report import pages
from tests.support import browser, homes, invented

HOSTILE = "<img src=x onerror=alert(1)>[a](b)"


@pytest.mark.slow
@pytest.mark.parametrize("width", [375, 1280])
def test_every_page_is_whole_and_accessible_with_no_network_and_no_errors(whole_home, width):
    paths, axe = sorted(whole_home.reports.rglob("*.html")), Axe()
    prey = set(homes.sql(whole_home, "FROM results.annual_summary")["prey"])
    assert {path.stem for path in paths if path.parent.name == "populations"} == prey
    assert [path.stem for path in paths if path.stem.isdecimal()] == [*map(str, range(2002, 2024))]
    with browser.page(width) as (page, errors, outside):
        for path in paths:
            page.goto(path.as_uri())
            assert "could not be drawn" not in page.inner_text("main")
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            assert page.evaluate("document.documentElement.scrollWidth") == width, path
            assert page.locator(".chart[data-spots='[]']").count() == 0, path
            assert page.locator("figure").count() == page.locator("figure a[download]").count()
            links = page.evaluate("[...document.links].filter(a => !a.download).map(a => a.pathname)")
            assert {Path(unquote(link)) for link in links} <= set(paths)
            if path.parent != whole_home.reports or path.stem == "index":
                assert page.locator("figure").count() > 0, path
            if not path.stem.isdecimal() or path.stem == "2016":  # The years share one template.
                found = axe.run(page).response["violations"]
                assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == [], path
    assert (errors, outside) == ([], [])


@pytest.mark.slow
def test_the_front_page_answers_on_its_first_screen(whole_home):
    front = whole_home.reports / "index.html"
    assert front.stat().st_size < 1_000_000
    with browser.page(1280, 800) as (page, errors, _):
        page.goto(front.as_uri())
        chart = page.locator(".overview .chart:visible")
        box, tip = chart.bounding_box(), chart.locator(".tip")
        assert box["y"] + box["height"] < 810
        steelhead = page.locator(".finding", has_text="How many Snake River steelhead smolts do birds eat")
        assert steelhead.bounding_box()["y"] < 600
        assert "Partly" in page.locator(".finding", has_text="moving East Sand Island's terns").inner_text()

        # The pelicans' line is the last. Payton et al. (2025) have 8.3% for 2023.
        x, y, _ = json.loads(chart.get_attribute("data-spots"))[-1]
        page.mouse.move(box["x"] + x / 100 * box["width"], box["y"] + y / 100 * box["height"])
        assert "2023: 8.3% (5.8% to 10.9%)" in tip.inner_text()
        expect(tip).to_have_css("opacity", "1")
        page.mouse.move(0, 0)
        expect(tip).to_have_css("opacity", "0")
        chart.focus()
        page.keyboard.press("ArrowRight")
        assert "inland colonies" in tip.inner_text()
        expect(tip).to_have_css("opacity", "1")
        with page.expect_download() as download:
            page.get_by_text("Download its data").first.click()
        assert pl.read_csv(download.value.path())["value"][-1] == pytest.approx(0.083)

        page.get_by_role("link", name="Snake River sockeye", exact=True).click()
        stages = ["The river", "The estuary", "The return", "The outlook"]
        assert page.locator("section > h2").all_inner_texts() == stages
        page.get_by_role("link", name="What can be cited").click()
        assert "Caspian terns" in page.locator("h2:text-is('Old') + p + table").inner_text()
        assert "inland colonies" in page.locator("h2:text-is('Old and assumed') + p + table").inner_text()
    assert errors == []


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
        assert {"incomplete" in row.inner_text() for row in rates.filter(has_text="cormorant").all()} == {
            True
        }
        assert {"incomplete" in row.inner_text() for row in rates.filter(has_text="Caspian").all()} == {False}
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
    paths, problems = pages.write(home, [])
    assert problems == [] and "&lt;img src=x onerror=alert(1)&gt;" in (home.reports / "data.html").read_text()
    assert not any("<img src=x" in path.read_text() for path in paths)
    text = metadata.plain(f"{HOSTILE}|\n# www.a")
    assert text == r"\<img src=x onerror=alert(1)\>\[a\](b)\| \# www\.a"
