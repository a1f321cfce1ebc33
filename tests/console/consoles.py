"""A venue's console, as a script or a real browser reaches it."""

import json
import shutil
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode

from prometheus_client.parser import text_string_to_metric_families

from ops.console.access import read_token
from tests.venues import PATIENCE_S

HTTP = ("--http", "127.0.0.1:0")
NO_CHROMIUM = "no Chromium is on PATH: on Debian, `apt-get install chromium-headless-shell`"


class Answer(NamedTuple):
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class Site:
    def __init__(self, remote):
        self.address = remote.endpoints["http"]
        self.token = read_token(remote.data)
        self.link = f"{self.address}/#token={self.token}"
        self.as_operator = {"Authorization": f"Bearer {self.token}"}

    def request(self, method, path, body=None, headers=None):
        with closing(HTTPConnection(self.address.removeprefix("http://"), timeout=PATIENCE_S)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, dict(response.headers), response.read().decode())

    def get(self, path, **query):
        return self.request("GET", f"/api/{path}?{urlencode(query)}", headers=self.as_operator)

    def post(self, path, **body):
        return self.request("POST", f"/api/operator/{path}", json.dumps(body), self.as_operator)

    def metrics(self):
        """By name and the value of its one label, if it has one."""
        families = text_string_to_metric_families(self.request("GET", "/metrics").text)
        return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None)


@contextmanager
def chromium():
    """Playwright starts it with background networking, updates and metrics reporting off."""
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=find_chromium())) as browser,
    ):
        yield browser
