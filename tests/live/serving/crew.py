"""A hub and its crew's phones in Chromium, on a clock that the test moves."""

from contextlib import ExitStack

from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from tests.formats.hubs import NOON_S
from tests.live.clicker.entries import running
from tests.live.mosquitto import free_port
from tests.live.serving.pages import TOKEN

EVENT = """
time_zone = "Europe/Zurich"
gates = { north = "both", south = "both", "-1 Nord" = "both" }
rooms = { Market = "north", "<b>Hall</b>" = "south" }
"""
# The page's timer is stopped too, so that it reaches the hub only when the test lets it.
_CLOCKS = """
const clocks = () => JSON.parse(localStorage.clocks ?? "[%d, %d]");
Date.now = () => 1000 * (clocks()[0] + clocks()[1]);
performance.now = () => 1000 * clocks()[0];
setInterval = () => {};
"""


class Site:
    def __init__(self, home, new_page):
        self.home, self._new_page, self._port = home, new_page, free_port()
        self.now_s, self.phones, self._stack = NOON_S, [], ExitStack()
        (home / "event.toml").write_text(EVENT, encoding="utf-8")

    def start(self, folder="hub", *, demo=False, event="event.toml"):
        """In place of any other hub, at the same address."""
        self.close()
        self.folder = self.home / folder
        self.hub = self._stack.enter_context(running(self.folder, self.home / event))
        self.hub.is_demo = demo
        self.hub.now_s = lambda: self.now_s
        self._stack.enter_context(web_server(self.hub, Access(TOKEN), "127.0.0.1", self._port))
        return self.hub

    def close(self):
        self._stack.close()

    def phone(self, gate=None, *, fast_s=0, url=None, kept=None):
        page = self._new_page()
        page.add_init_script(_CLOCKS % (self.now_s, fast_s))
        self.phones.append(phone := Phone(page, fast_s))
        page.goto(url or self.hub.clicker_url)
        if kept:
            page.evaluate(
                "kept => { localStorage.clear(); Object.assign(localStorage, kept) }", kept
            )
            page.reload()
        phone.settle()
        if gate:
            phone.choose(gate)
        return phone

    def organiser(self):
        page = self._new_page()
        page.goto(self.hub.url.replace("/?", "/counts?"))
        page.wait_for_selector("#about:not(:empty)")
        return Lister(page)

    def wait(self, seconds):
        self.now_s += seconds
        for phone in self.phones:
            phone.page.evaluate("c => localStorage.clocks = `[${c}]`", [self.now_s, phone.fast_s])


class Lister:
    def __init__(self, page):
        self.page = page

    def rows(self):
        return self.page.locator("#list li").all_inner_texts()

    def change(self, row, *, button="save", **fields):
        self.page.locator("#list li", has_text=row).first.locator("button").click()
        for name, value in fields.items():
            if name == "place":
                self.page.select_option("#edit-place", label=value)
            elif name == "run":
                self.page.check("#edit-run")
            else:
                self.page.fill(f"#edit-{name}", value)
        self.page.click(f"#edit-{button}")
        self.page.wait_for_selector("#editor", state="hidden")


class Phone(Lister):
    def __init__(self, page, fast_s):
        self.page, self.fast_s = page, fast_s

    def settle(self):
        self.page.evaluate(
            "async () => { while (isSyncing) await new Promise(go => setTimeout(go, 5)) }"
        )

    def sync(self):
        """A second exchange sends what the first one's reply led to."""
        self.page.evaluate("async () => { await sync(); await sync() }")

    def reload(self):
        self.page.reload()
        self.settle()

    def text(self, id_):
        self.page.evaluate("show()")
        return self.page.inner_text(f"#{id_}")

    def press(self, *buttons):
        for button in buttons:
            self.page.tap(f"#{button}")

    def tap(self, times, button="in"):
        """Faster than real touches."""
        self.page.evaluate(
            "([id, n]) => { while (n--) byId(id).dispatchEvent(new PointerEvent('pointerdown')) }",
            [button, times],
        )

    def choose(self, gate):
        self.page.select_option("#gate", label=gate)

    def count_heads(self, people, zone="The whole site", button="record"):
        self.press("head")
        self.page.fill("#people", people)
        self.page.select_option("#zone", label=zone)
        self.press(button)

    def rows(self):
        self.page.evaluate("openCounts()")
        rows = super().rows()
        self.press("close-counts")
        return rows

    def change(self, row, **fields):
        self.press("see")
        super().change(row, **fields)
        self.press("close-counts")

    def download(self, dialog, button, folder):
        self.press(dialog)
        with self.page.expect_download() as started:
            self.press(button)
        started.value.save_as(path := folder / started.value.suggested_filename)
        self.page.keyboard.press("Escape")
        return path


def count(site, people, seconds=600):
    """Each of these phones counts so many people over the same time."""
    for phone in people:
        phone.press("pause")
    site.wait(seconds // 2)
    for phone, number in people.items():
        phone.tap(number)
    site.wait(seconds - seconds // 2)
    for phone in people:
        phone.press("pause")
