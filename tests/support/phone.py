"""A team's phone: Chromium at a phone's size, with a profile that outlives a restart."""

from playwright.sync_api import expect

from tests.support.browser import launch_options
from tests.support.desk import picture

SIZE = {"width": 360, "height": 640}
PHOTO = {"name": "wall.jpg", "mimeType": "image/jpeg", "buffer": picture((2000, 1500))}
expect.set_options(timeout=60_000)


class Phone:
    """`faults` are script errors, and whatever the content security policy refused."""

    def __init__(self, playwright, profile, url):
        self._playwright, self._profile, self.url, self.faults = playwright, profile, url, []

    def switch_on(self, **options):
        self.context = self._playwright.chromium.launch_persistent_context(
            self._profile, viewport=SIZE, has_touch=True, **launch_options(), **options
        )
        self.page = self.context.pages[0]
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on(
            "console", lambda said: "Policy" in said.text and self.faults.append(said.text)
        )
        return self.page

    def switch_off(self):
        self.context.close()

    def sign_in(self, token):
        """As its code does. It returns once the pages and the buildings are on the phone."""
        self.page.goto(f"{self.url}/desk/#token={token}")
        expect(self.page.locator("#status")).to_have_text("Nothing is waiting to be sent.")
        self.page.evaluate("navigator.serviceWorker.ready")

    def open(self, words):
        self.page.fill("#search", words)
        self.page.locator("#found a").first.click()

    def enter(self, words, grade, note="", photo=False):
        self.open(words)
        self.page.check(f"[name=grade][value='{grade}']")
        self.page.fill("[name=note]", note)
        if photo:
            self.page.set_input_files("[name=photo]", PHOTO)
        self.page.click("#save")
        expect(self.page.locator("#saved")).to_contain_text(f"D{grade}")


def day_without_a_signal(phone, token, grades, desk):
    """The desk is stopped too, for Playwright's own switch may not reach a service worker."""
    phone.switch_on()
    phone.sign_in(token)
    phone.context.set_offline(True)
    desk.stop()
    for key, grade in grades.items():
        phone.enter(key, grade, photo=True)
    phone.switch_off()
    page = phone.switch_on(offline=True)
    page.goto(f"{phone.url}/desk/")
    expect(page.locator("#unsent > li")).to_have_count(len(grades))
    expect(page.locator("#status")).to_contain_text(f"No signal. Not sent yet: {len(grades)}.")
    desk.start()

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    phone.context.route("**/api/findings", lose_the_answer, times=1)
    phone.context.set_offline(False)
    expect(page.locator("#unsent > li").last).to_contain_text("The finding itself has arrived.")
    page.click("#send")
    expect(page.locator("#sent > li")).to_have_count(len(grades))
    expect(page.locator("#status")).to_have_text("Nothing is waiting to be sent.")
