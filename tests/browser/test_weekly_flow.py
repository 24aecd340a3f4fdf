from playwright.sync_api import expect

from tests import serving
from tests.monitoring.outbreak import FILE, csv, districts


def test_this_weeks_alarms_and_then_next_weeks_take_at_most_eight_clicks(visit, tmp_path):
    clicks = []

    def click(target):
        clicks.append(target)
        target.click()

    def choose(label, file):
        serving.settle(page)
        with page.expect_file_chooser() as chooser:
            click(page.get_by_label(label).get_by_test_id("stBaseButton-secondary"))
        chooser.value.set_files(file)
        serving.settle(page)

    (tmp_path / "cases.csv").write_bytes(csv(districts(without=1)))
    page = visit()
    click(page.get_by_role("link", name="Bring your data"))
    choose("as you got it", tmp_path / "cases.csv")
    click(page.get_by_role("button", name="See the latest alarms"))
    expect(page.locator(".st-key-finding")).to_contain_text("“Riverside” has been unusually high for 2 weeks")
    serving.settle(page)
    with page.expect_download() as download:
        click(page.get_by_role("button", name="Save the analysis"))
    download.value.save_as(tmp_path / "analysis.json")

    page.evaluate("sessionStorage.clear()")  # a week later
    page = visit()
    click(page.get_by_role("button", name="Open a saved analysis"))
    choose("A file from Save the analysis", tmp_path / "analysis.json")
    choose("Newer counts for it", FILE)
    expect(page.locator(".st-key-finding")).to_contain_text("“Riverside” has been unusually high for 3 weeks")
    expect(page.get_by_text("The new count for all series together, 184")).to_be_visible()
    assert len(clicks) <= 8
