"""The workbench, in Chromium."""

import json
import subprocess
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import needs
from tests.support.cases import measures
from tests.support.processes import ROOT, until

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PUMPS = {
    "fleet": {"operating": 12, "spares": 3, "mtbf": 900},
    "repair": {"repairers": 4, "mttr": 60},
}
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = needs("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, "--no-first-run"])


@pytest.fixture
def page(browser, server):
    """A page that may raise no error, break no policy and ask no other host for anything."""
    faults = []
    with browser.new_context(viewport={"width": 1440, "height": 1000}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        page.on("request", lambda r: "//127.0.0.1:" in r.url or faults.append(r.url))
        response = page.goto(server.url)
        assert "default-src 'none'" in response.headers["content-security-policy"]
        yield settled(page)
    assert faults == []


def settled(page):
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    return page


def field(page, name):
    return page.locator(f'#scenario [name="{name}"]')


def enter(page, name, text):
    field(page, name).fill(text)
    field(page, name).press("Enter")
    settled(page)


def visit(page, server, scenario):
    page.goto("about:blank")
    page.goto(f"{server.url}/#{urlencode(scenario)}")


def test_it_opens_with_a_whole_answer(page):
    expect(page.locator("#today")).to_contain_text(f"{measures(PUMPS)['availability']:.3%}")
    expect(page.locator("#advice p")).to_contain_text("Keep 7 spares and 2 repairers")
    expect(page.locator(".card:visible")).to_have_count(5)
    expect(page.get_by_role("img").and_(page.locator("canvas"))).to_have_count(3)
    page.get_by_role("button", name="Try this design").click()
    expect(page.locator("#advice p")).to_contain_text("Stay with 7 spares and 2 repairers")


def test_the_examples_reach_every_policy(page):
    policies, advice = set(), []
    for index in range(1, page.locator("#example option").count()):
        page.select_option("#example", index=index)
        expect(settled(page).locator("#problem, .stale:visible, .fault")).to_have_text([""])
        policies.add(field(page, "repair.policy").input_value())
        advice.append(page.inner_text("#advice p"))
    assert len(policies) == field(page, "repair.policy").locator("option").count() == 4
    assert any("8 spares and 7 repairers, 2 " in each and "1,048.50" in each for each in advice)


@pytest.mark.parametrize(
    ("name", "text", "mend"),
    [
        ("fleet.spares", "1.5", "whole number"),
        ("fleet.mtbf", "", "Fill this in"),
        ("repair.mttr", "3 m", "minutes or months"),
        ("cost.mean_short", "<b>", "Give a number"),
        ("target", "0.999", "percentage"),
    ],
)
def test_an_error_appears_beside_its_field(page, name, text, mend):
    before = field(page, name).input_value()
    enter(page, name, text)
    expect(page.locator(f'label:has([name="{name}"]) .fault')).to_contain_text(mend)
    expect(field(page, name)).to_have_value(text)
    enter(page, name, before)
    expect(page.locator(".fault")).to_have_count(0)


def test_the_address_holds_the_scenario(page):
    page.select_option("#example", label="Looms, helpers on call")
    enter(page, "fleet.spares", "6")
    shown, address = page.inner_text("#today"), page.url
    page.goto("about:blank")
    page.goto(address)
    assert settled(page).inner_text("#today") == shown
    expect(field(page, "repair.mttrs")).to_have_value("2 h; 3 h; 3 h")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleet.spares": 300}, "over 99.999999%"),
        ({"repair.repairers": 0}, "0.00%"),
        ({"cost.fleet.spares": 1, "target": 99.99, "search.fleet.spares": 1}, "No design"),
    ],
)
def test_extremes_are_put_in_words(page, server, changes, words):
    scenario = {f"{part}.{name}": v for part in PUMPS for name, v in PUMPS[part].items()}
    visit(page, server, scenario | changes)
    shown = settled(page).inner_text("#results")
    assert words in shown
    assert not [word for word in ("NaN", "null", "undefined", "Infinity", "∞") if word in shown]
    expect(page.locator("#problem")).to_be_hidden()


def test_csv_and_curl(page):
    with page.expect_download() as download:
        page.locator("#frontier").get_by_text("Download CSV").click()
    assert download.value.path().read_text().startswith("fleet.spares,repair.repairers,cost,")
    page.locator("#costs").get_by_text("Copy as curl").click()
    needs("curl")
    printed = subprocess.check_output(["sh", "-c", page.input_value("#curl-dialog textarea")])
    assert json.loads(printed)["measures"]["availability"] == measures(PUMPS)["availability"]


def test_a_dropped_log_fills_the_form_and_its_text_stays_text(page):
    log = (ROOT / "examples/work-orders.csv").read_text() + "x,corrective,<img src=x>,,\n"
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "orders.csv"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        log,
    )
    expect(page.locator("#log-findings")).to_contain_text("'<img src=x>'")
    page.fill("[name=machines]", "40")
    page.press("[name=machines]", "Enter")
    expect(page.locator("#log-findings")).to_contain_text("7 failures of 40 machines")
    page.click("#use-log")
    expect(field(settled(page), "fleet.operating")).to_have_value("40")
    expect(page.locator("#problem")).to_be_hidden()


def test_long_work_shows_progress_and_can_be_cancelled(page, server):
    scenario = {"fleet.operating": 200_000, "fleet.spares": 10_000, "fleet.mtbf": 20}
    scenario |= {"repair.repairers": 10_200, "repair.mttr": 1, "cost.fleet.spares": 1}
    visit(page, server, scenario)
    page.wait_for_selector("#progress[value]")
    page.click("#cancel")
    expect(page.locator("#problem")).to_contain_text("Cancelled")
    until(lambda: server.http.get("/v1/jobs?limit=1").json()["jobs"][0]["status"] == "cancelled")


def test_a_key_is_asked_for_and_kept_out_of_the_address(page, app_with):
    http = app_with(api_keys="alpha-secret", root_path="/spares")
    page.goto(str(http.base_url.join("/spares/")))
    page.fill("[name=key]", "alpha-secret")
    page.keyboard.press("Enter")
    page.locator("#reliability").get_by_text("Copy as curl").click()
    command = page.input_value("#curl-dialog textarea")
    assert "/spares/v1/transient" in command
    assert "alpha-secret" not in page.url + command


def test_by_keyboard_alone(page):
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Try this design")).to_be_focused()
    page.keyboard.press("Enter")
    expect(field(page, "fleet.spares")).to_have_value("7")
    unnamed = "all => all.filter(each => !each.labels.length && !each.ariaLabel).length"
    assert page.eval_on_selector_all("input, select, textarea", unnamed) == 0


def test_nothing_overflows_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    until(lambda: page.evaluate("document.documentElement.scrollWidth") <= 340, seconds=20)
    assert page.locator("#frontier canvas").bounding_box()["width"] > 250
