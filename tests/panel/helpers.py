import http.client
import io
import json
import tomllib
from contextlib import closing
from urllib.parse import urlsplit

import soundfile
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tools.measure_panel import start_panel
from tools.sound_server import wait_for

PATIENCE_S = 30


class Client:
    """Talks to a panel as its page does, unless told otherwise."""

    def __init__(self, address):
        self.address = address
        parts = urlsplit(address)
        self.host, self.port, self.prefix = parts.netloc, parts.port, parts.path

    def send(self, method, path, body=None, **headers):
        with closing(http.client.HTTPConnection(self.host, timeout=PATIENCE_S)) as connection:
            connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def act(self, name, **details):
        status, body, _ = self.send(
            "POST", f"{self.prefix}do/{name}", json.dumps(details), Origin=f"http://{self.host}"
        )
        return status, body.decode()

    def sound(self, version):
        return soundfile.read(io.BytesIO(self.send("GET", f"{self.prefix}sound/{version}")[1]))[0]


class Desk:
    """A sound server, a panel, and its page in a browser."""

    def __init__(self, server, browser):
        self.server = server
        self.process, self.address = start_panel(server, "--no-browser")
        self.client = Client(self.address)
        self.page = browser.new_context().new_page()
        self.page.set_default_timeout(1000 * PATIENCE_S)
        self.page_errors, self.requested = [], []
        self.page.on("pageerror", lambda error: self.page_errors.append(error))
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.settings_file = server.folder / "rtvoice" / "settings.toml"

    def open(self, view="home"):
        self.page.goto(f"{self.address}#{view}")
        return self.page

    def restart_panel(self, view):
        self.page.goto("about:blank")
        self.process.terminate()
        self.process.wait(PATIENCE_S)
        assert all(url.startswith(self.address) for url in self.requested)
        self.requested.clear()
        self.process, self.address = start_panel(self.server, "--no-browser")
        self.client = Client(self.address)
        self.open(view)

    def control(self, role, name):
        return self.page.get_by_role(role, name=name, exact=True)

    def press(self, name):
        self.control("button", name).click()

    def text(self, words):
        return self.page.get_by_text(words).filter(visible=True)

    def sees(self, words):
        expect(self.text(words).first).to_be_visible()

    def saved(self):
        return tomllib.loads(self.settings_file.read_text()) if self.settings_file.exists() else {}

    def open_app(self, name, source="rtvoice"):
        return self.server.spawn(["parec", f"--device={source}", f"--client-name={name}", "--latency-msec=100"])

    def record(self, seconds=2.5):
        self.press("Record")
        self.sees("Read the sentence now")
        self.page.wait_for_timeout(1000 * seconds)
        self.press("Stop")

    def assert_fits(self, control):
        """On a small laptop it needs no scrolling, and at 200% zoom Mute does not scroll away."""
        self.page.set_viewport_size({"width": 1366, "height": 660})
        self.page.evaluate("scrollTo(0, 0)")
        expect(control).to_be_in_viewport(ratio=1)
        self.page.set_viewport_size({"width": 683, "height": 330})
        self.page.evaluate("scrollTo(0, document.body.scrollHeight)")
        expect(self.page.locator("#mute")).to_be_in_viewport(ratio=1)
        self.page.set_viewport_size({"width": 1280, "height": 720})

    def assert_whole(self):
        """On a small laptop, nothing is below the fold."""
        self.page.set_viewport_size({"width": 1366, "height": 660})
        assert self.page.evaluate("document.documentElement.scrollHeight") <= 660
        self.page.set_viewport_size({"width": 1280, "height": 720})

    def assert_accessible(self):
        """In light and dark, and with no sideways scrolling in a narrow window or at 200% zoom."""
        for scheme, width, height in (("dark", 320, 640), ("light", 640, 360)):
            self.page.emulate_media(color_scheme=scheme)
            self.page.set_viewport_size({"width": width, "height": height})
            results = Axe().run(self.page)
            assert not results.violations_count, results.generate_report()
            assert self.page.evaluate("document.documentElement.scrollWidth") <= width
        self.page.set_viewport_size({"width": 1280, "height": 720})


def hears(recorder, condition, what):
    wait_for(lambda: condition(recorder.take(0.7)), PATIENCE_S, what)


def is_silent(samples):
    return not samples.any()
