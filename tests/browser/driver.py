"""Starts the real app and drives it in Chromium. The browser benchmark uses this too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

REPOSITORY = Path(__file__).resolve().parents[2]
# The default allows for first-time compilation on a busy machine.
PATIENCE_MS = 1000 * int(os.environ.get("LERGM_TEST_PATIENCE") or 240)
RETRY_MS = 1_000

_CENTRE_OF_BLOCK = """(chart, label) => {
    const points = [...chart.querySelectorAll('.point')].reverse();
    const box = points.find(p => p.__data__.data?.[0] === label)?.getBoundingClientRect();
    return box ? [box.x + box.width / 2, box.y + box.height / 2] : [0, 0];
}"""
_SHOWS_BLOCK = """label => {
    const view = document.querySelector(`.st-key-view-of-block-${label} iframe`);
    return view?.contentDocument?.querySelector('canvas');
}"""
_DELAY_SENDING = """delay => {
    const socket = Object.getPrototypeOf(WebSocket.prototype), send = socket.send;
    socket.send = function (bytes) {
        const copy = bytes.slice();
        setTimeout(() => send.call(this, copy), delay);
    };
}"""
_OVERLAPS = """(page, selectors) => {
    const [some, others] = selectors.map(each => [...page.querySelectorAll(each)]);
    const meet = (a, b) => Math.min(a.right, b.right) > Math.max(a.left, b.left) + 1
        && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 1;
    return some.flatMap(one => others
        .filter(other => !one.contains(other) && !other.contains(one))
        .filter(other => meet(one.getBoundingClientRect(), other.getBoundingClientRect()))
        .map(other => [one.textContent, other.textContent]));
}"""
_RINGED = """chart => [...chart.querySelectorAll('.point, .shapelayer path')]
    .filter(mark => getComputedStyle(mark).strokeWidth === '2.5px')
    .map(mark => Number(mark.dataset.index ?? mark.__data__.data[0]))"""


def find_chromium(playwright):
    """The system's Chromium, else Playwright's own, else None."""
    names = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, names)), None)


def launch_chromium(playwright):
    """A browser that can reach only 127.0.0.1. Intercepting its requests would slow it down."""
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(executable_path=find_chromium(playwright), args=[rules])


def repeat_until(action, element):
    """For actions that a page may undo, such as pointing while it shifts."""
    from playwright.sync_api import TimeoutError

    for _ in range(PATIENCE_MS // RETRY_MS):
        action()
        with suppress(TimeoutError):
            return element.wait_for(timeout=RETRY_MS)
    raise AssertionError(f"{element} never appeared")


class Server:
    """The app on a free loopback port, started by the launcher from outside the checkout."""

    def __init__(self, home, *flags, port=0, **environment):
        self.home = Path(home)
        self.log = self.home / "server.log"
        with socket.create_server(("127.0.0.1", port)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [sys.executable, "-m", "tests.browser.serve"]
        self.flags = flags
        self.environment = {
            **os.environ,
            "LERGM_HOME": str(self.home),
            "LERGM_DATA": str(self.home / "no-data"),
            "XDG_CACHE_HOME": str(self.home / "cache"),
            "PYTHONPATH": str(REPOSITORY),
            **environment,
        }

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.command, str(self.port), *self.flags],
                cwd=self.home,
                env=self.environment,
                stdout=log,
                stderr=log,
            )
        return self.await_log("lergm is running")

    @property
    def owner_query(self):
        """What the link in the terminal has after its question mark."""
        return re.search(r"\?(key=\w+)", self.await_log("?key=").log.read_text())[1]

    def await_log(self, text):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while text not in self.log.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"The app never wrote {text!r}:\n{self.log.read_text()}")
            time.sleep(0.05)
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def holding_work(self):
        """Jobs that start inside this block go on only when it ends."""
        (self.home / "hold").touch()
        try:
            yield
        finally:
            (self.home / "hold").unlink()

    __enter__ = start

    def __exit__(self, *error):
        self.stop()


class Visitor:
    """One person with a browser of their own. `page` is the Playwright page.

    Each action waits for the last one's script to end, so that it never meets a half-drawn page.
    """

    def __init__(self, browser, server, **options):
        self.server = server
        options = {"viewport": {"width": 1366, "height": 900}} | options
        self.context = browser.new_context(**options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(path=Path(__file__).with_name("watch_runs.js"))
        self.outside_requests = []
        self.context.on("request", lambda request: self._note(request.url))
        self.page = self.context.new_page()
        self.page.on("websocket", lambda connection: self._note(connection.url))
        self.dialogs = []
        self.page.on("dialog", lambda dialog: (self.dialogs.append(dialog), dialog.dismiss()))
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")

    def _note(self, url):
        if urlsplit(url).hostname not in (None, "127.0.0.1"):
            self.outside_requests.append(url)

    def open(self, path=""):
        """Follow a cold link, such as "Goodness_of_fit"."""
        self.page.goto(f"{self.server.url}/{path}")
        self.main.locator("h1").wait_for()
        self.settle()
        return self

    def switch(self, name):
        """Go to a page through the sidebar."""
        self.settle()
        self.sidebar.get_by_role("link", name=name).click()
        self.arrive(name)

    def arrive(self, name):
        """Wait until the named page is drawn."""
        # This looks at every frame. A locator would look as seldom as twice a second.
        page = f".st-key-page-{name.replace(' ', '-')}"
        self.page.wait_for_function("page => document.querySelector(page)", arg=page)
        self.settle()

    def settle(self):
        """Wait until the server has answered the last action, and nothing stale is left."""
        self.page.wait_for_function("count => window.hasSettled?.(count)", arg={"frames": 0})

    def click(self, label):
        self.settle()
        self.page.get_by_role("button", name=label).first.click()

    def tab(self, label):
        self.settle()
        self.main.get_by_role("tab", name=label).click()

    def see(self, text):
        """Wait for text (or a pattern) in the page, and return its element."""
        found = self.main.get_by_text(text).locator("visible=true").first
        found.wait_for()
        return found

    def slow_down(self, milliseconds):
        """Delay all that the page sends from now on, as a busy server or a slow network would."""
        self.page.evaluate(_DELAY_SENDING, milliseconds)

    def _field(self, label):
        return self.main.get_by_label(label, exact=True).and_(self.main.locator("input, textarea"))

    def fill(self, label, text):
        self._field(label).wait_for()
        self.settle()
        self._field(label).fill(str(text))
        self._field(label).blur()

    def paste(self, label, text):
        """For many lines, which `fill` takes seconds to type."""
        self.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self._field(label).wait_for()
        self.settle()
        self._field(label).click()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self._field(label).press("ControlOrMeta+V")
        self.see_value(label, text)

    def see_value(self, label, text):
        """Wait until a field holds this text (or pattern)."""
        from playwright.sync_api import expect

        expect(self._field(label).first).to_have_value(text, timeout=PATIENCE_MS)

    def choose(self, label, option):
        """Pick from a select box. Its list closes if the page scrolls, and is then opened again."""
        from playwright.sync_api import TimeoutError

        box = self.main.get_by_role("combobox", name=label)
        entry = self.page.get_by_role("option", name=option).first
        for _ in range(PATIENCE_MS // (3 * RETRY_MS)):
            box.wait_for()
            self.settle()
            if not entry.count():
                box.click()
            with suppress(TimeoutError):
                # A click that has begun must not time out, or a second would undo it.
                entry.hover(timeout=3 * RETRY_MS)
                return self.click_here()
        raise AssertionError(f"{label} never offered {option}")

    def point_at_disc(self, chart_key, label, noun="Block", name=None):
        """Move the mouse to a disc of a map, until the tooltip confirms it."""
        chart = self.main.locator(f".st-key-{chart_key} .js-plotly-plot")
        title = re.compile(f"^{noun}:? {label if name is None else name}$")

        def point():
            chart.scroll_into_view_if_needed()
            x, y = chart.evaluate(_CENTRE_OF_BLOCK, label)
            self.page.mouse.move(x, y - 1)
            self.page.mouse.move(x, y)

        chart.locator(".point").first.wait_for(state="attached")
        repeat_until(point, chart.locator(".hovertext").get_by_text(title).first)

    def click_here(self):
        self.page.mouse.down()
        self.page.mouse.up()

    def click_disc(self, outcome, *disc):
        """Click until `outcome` is there: plotly takes any two quick clicks for a double one."""

        def click():
            self.settle()
            if not outcome.count():
                self.point_at_disc(*disc)
                self.click_here()

        repeat_until(click, outcome)

    def tap_disc(self, chart_key, label):
        """Touch a disc of a map, without pointing at it first."""
        chart = self.main.locator(f".st-key-{chart_key} .js-plotly-plot")
        chart.locator(".point").first.wait_for(state="attached")
        self.settle()
        chart.scroll_into_view_if_needed()
        self.page.wait_for_timeout(500)  # Two taps in less time are a double one.
        self.page.touchscreen.tap(*chart.evaluate(_CENTRE_OF_BLOCK, label))

    def overlaps(self, first, second):
        """The texts of the pairs of elements that cover each other, given two selectors."""
        self.settle()
        return self.main.evaluate(_OVERLAPS, [first, second])

    def click_block(self, label):
        """Click a block on the map, and wait until it is drawn beside it."""
        self.click_disc(self.main.locator(f".st-key-view-of-block-{label}"), "map", label)
        self.see_block(label)

    def see_block(self, label):
        self.page.wait_for_function(_SHOWS_BLOCK, arg=label)

    def ringed(self, chart_key):
        """The labels of the discs that a map shows with a ring."""
        self.settle()
        return self.main.locator(f".st-key-{chart_key} .js-plotly-plot").evaluate(_RINGED)

    def upload(self, label, name, content):
        self.settle()
        uploader = self.main.get_by_test_id("stFileUploader").filter(has_text=label)
        content = content.encode() if isinstance(content, str) else content
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        uploader.locator("input[type=file]").set_input_files(file)

    def download(self, label):
        """Click a download button; return the file's name and bytes."""
        with self.page.expect_download() as started:
            self.click(label)
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def text(self):
        self.settle()
        return self.main.inner_text()
