import io
import time

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from daemon.publish.site import publish
from daemon.store.backup import back_up
from daemon.store.bulletin_index import last_head
from daemon.store.bulletins import load_bulletin
from daemon.store.database import Store
from daemon.store.plans import Plan, Stop, put_plan
from structures.evidence.places import Place
from tests.support.browser import violations
from tests.support.deployment import until
from tests.support.desk import HOUSES, Served, Village, place
from tests.support.phone import Phone, day_without_a_signal
from tests.support.town import BUILDINGS, Town

pytestmark = pytest.mark.usefixtures("remembering")

MARKUP = "</script><img src=x onerror=throw(1)>{id}"
HOUR = 3600


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture
def phone(playwright, tmp_path):
    made = Phone(playwright, tmp_path / "profile", None)
    yield made
    made.switch_off()
    assert not made.faults


@pytest.fixture
def village(tmp_path, phone):
    with Village(tmp_path, houses=HOUSES | {"B/4 è": (MARKUP, 42.45)}) as served:
        served.issue(B3="red")
        phone.url = served.url
        yield served


def assert_accessible(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not violations(page)


def test_a_day_without_a_signal_is_stored_once_and_mailed(tmp_path, phone):
    """The town lives in 2030, so the phone's clock is also years slow."""
    grades = {"school": 4, "depot": 5, "mill": 0}
    with Town(tmp_path, BUILDINGS) as town:
        town.open()
        began_s = time.time()
        with Served(town.path, lambda: town.true_s + time.time() - began_s) as desk:
            phone.url = desk.url
            day_without_a_signal(phone, desk.tokens["inspector"], grades, desk)
            assert [len(each["photos"]) for each in desk.get("overview")["findings"]] == [1] * 3
            findings, spent_s = desk.findings(), time.time() - began_s
        assert {(f.structure_id, f.damage_grade, f.author) for f in findings} == {
            (key, grade, "Team 1") for key, grade in grades.items()
        }
        assert len(findings) == 3 and all(-5 < f.time_s - town.true_s < spent_s for f in findings)
        assert town.tag("school")[0] == town.tag("depot")[0] == "green"
        town.true_s += spent_s
        town.run(20)
        assert "Correction" in town.mail.text
        assert [town.tag(key)[0] for key in ("school", "depot")] == ["red", "red"]


def test_the_form_hides_a_sampled_tag_and_shows_no_green_that_may_have_lapsed(village, phone):
    page = phone.switch_on(
        permissions=["geolocation"], geolocation={"latitude": 42.44, "longitude": 13.4}
    )
    page.goto(f"{village.url}/desk/it/signin")
    page.fill("[name=token]", "aft_wrong")
    page.click("button")
    expect(page.locator("#trouble")).to_contain_text("Accedi con un token valido")
    assert_accessible(page)
    phone.sign_in(village.tokens["inspector"])
    phone.enter("Mill", 1)  # a grade from before the plan is not of the sample
    expect(page.locator("#sent > li")).to_have_count(1)
    with Store(village.state) as store:
        put_plan(store, Plan(1, "", (Stop("B1", Place(**place("B1")), 1, 1),)), village.now_s)
    page.reload()
    expect(page.locator("#planned a")).to_have_count(1)
    phone.context.set_offline(True)
    page.click("#nearest")
    expect(page.locator("#found b").first).to_have_text(f"{MARKUP} (B/4 è)")
    expect(page.locator("#found .tag")).to_have_text(["green", "red", "green"])
    page.click("#planned a")
    expect(page.locator("#far")).to_contain_text("15.6 km")
    expect(page.locator("#tag")).to_contain_text("hidden")
    page.select_option("[name=verdict]", "A")
    page.click("#save")
    expect(page.locator("#trouble")).to_have_text("A planned building needs a grade.")
    assert_accessible(page)
    page.check("[name=grade][value='0']")
    page.click("#save")
    expect(page.locator("#saved .tag")).to_have_text("green")
    phone.enter("School", 4)
    expect(page.locator("#saved .tag")).to_have_text("grey")
    assert_accessible(page)

    def tags_when_clock_is(ahead_s):
        page.clock.set_system_time(time.time() + ahead_s)
        page.goto(f"{village.url}/desk/it/field")
        page.fill("#search", "B")
        expect(page.locator("#found .tag")).to_have_count(4)
        return page.locator("#found .tag").all_text_contents()

    assert tags_when_clock_is(3 * HOUR) == ["verde", "grigio", "rosso", "verde"]
    phone.open("Mill")
    expect(page.locator("#tag")).to_contain_text("Scaricato 3 ore fa")
    assert tags_when_clock_is(25 * HOUR) == ["grigio", "grigio", "rosso", "grigio"]
    assert tags_when_clock_is(HOUR) == ["grigio", "grigio", "rosso", "grigio"]


def test_entries_outlast_a_renumbering_a_change_of_hands_and_a_restore(village, phone, tmp_path):
    page = phone.switch_on()
    phone.sign_in(village.tokens["inspector"])
    phone.context.route("**/api/findings", lambda route: route.fulfill(json={"portal": "Welcome"}))
    phone.enter("Inn", 5)
    expect(page.locator("#status")).to_contain_text("No signal. Not sent yet: 1.")
    village.relist({"B1": HOUSES["B3"], "B3": HOUSES["B1"]})
    page.goto(f"{village.url}/desk/#token={village.add('Team 2', 'inspector')}")
    expect(page.locator("#unsent")).to_contain_text("It waits until Team 1 signs in")
    phone.context.unroute("**/api/findings")
    page.click("#send")
    page.fill("#search", "Inn")
    expect(page.locator("#found b")).to_have_text("Inn (B1)")
    page.goto(f"{village.url}/desk/#id=B3&at=42.40000,13.40000")
    expect(page.locator("#search-note")).to_contain_text("The ids have changed")
    expect(page.locator("#found b").first).to_have_text("Inn (B1)")
    assert not village.findings()
    back_up(village.state, tmp_path / "backup")
    phone.sign_in(village.tokens["inspector"])
    phone.enter("Mill", 0)
    expect(page.locator("#sent > li")).to_have_count(2)
    assert [f.place.name for f in village.findings()].count("Inn") == 1
    village.restore(tmp_path / "backup")
    page.reload()
    until(village.findings, 60)
    expect(page.locator("#sent > li")).to_have_count(2)
    assert [(f.structure_id, f.place.name, f.author) for f in village.findings()] == [
        ("B1", "Inn", "Team 1")
    ]


def test_the_officers_page_does_each_job_and_keeps_markup_as_text(village, phone):
    def confirm(reason=None):
        if reason:
            page.fill("#ask input", reason)
            page.get_by_role("button", name="Confirm").click()
        expect(page.locator("#outcome")).to_have_text("Recorded")
        page.click("#told button")

    village.find(
        "B/4 è", village.add(MARKUP, "inspector"), damage_grade=0, note=f"Collapsed {MARKUP}"
    )
    page = phone.switch_on()
    page.goto(f"{village.url}/desk/#token={village.tokens['officer']}")
    expect(page.locator("#health")).to_contain_text("The daemon is not working")
    assert page.locator("#findings").inner_text().count(MARKUP) == 3
    expect(page.locator("#looks")).to_contain_text("counts as no reason to restrict it")
    page.click("#findings a")
    expect(page.locator("#evidence .tag")).to_have_text("green")
    page.locator("#evidence").get_by_role("button", name="Withdraw").click()
    confirm("Wrong house")
    assert not village.findings()
    page.fill("#override input", MARKUP)
    page.click("#override button")
    confirm()
    expect(page.locator("#overrides")).to_contain_text(f"red {MARKUP}")
    page.click("#open")
    confirm("Swarm")
    expect(page.locator("#sequence")).to_contain_text("The sequence is open")
    sheet = b"id,time,author,grade\nB1,2009-04-20,Team 4,4\n<img src=x>,2009-04-20,Team 4,1\n"
    page.set_input_files("[name=file]", {"name": "a.csv", "mimeType": "text/csv", "buffer": sheet})
    page.click("#upload button")
    expect(page.locator("#preview")).to_contain_text("'<img src=x>' is not in the register")
    page.click("#audit button")
    expect(page.locator("#acts")).to_contain_text("Wrong house")
    assert_accessible(page)
    assert not village.findings() and not page.locator("img").count()
    page.get_by_role("button", name="Record the good rows").click()
    expect(page.locator("#findings")).to_contain_text("Mill (B1) D4")
    page.locator("#overrides").get_by_role("button", name="Lift").click()
    confirm("Over")
    page.click("#close")
    confirm("Quiet")
    expect(page.locator("#sequence")).to_contain_text("No sequence is open")
    expect(page.locator("#overrides")).to_have_text("Nothing at present.")


def test_the_code_on_a_placard_opens_its_building_and_the_sheet_stays_one_page(village, phone):
    village.path.write_text(f'{village.path.read_text()}url = "{village.url}"\n')
    with Store(village.state) as store:
        config = village.desk.premises.office().config
        publish(store, load_bulletin(store, last_head(store).id), config)
    page = phone.switch_on(device_scale_factor=2)
    phone.sign_in(village.tokens["inspector"])
    page.goto(f"{village.url}/placard.html?id=B/4 è")
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.locator("#code").screenshot())))
    assert len(PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages) == 1
    phone.context.set_offline(True)
    page.goto(code.text)
    expect(page.locator("#title")).to_have_text(f"{MARKUP} (B/4 è)")
