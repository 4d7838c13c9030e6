from contextlib import closing

import pytest

from tests.live.serving.crew import Site


@pytest.fixture
def new_page(browser):
    """Each is a phone of its own. It may ask only its own hub for anything, and no script may fail
    or break the policy."""
    contexts, noise, own = [], [], ("http://127.0.0.1:", "file:", "blob:")

    def opened():
        contexts.append(browser.new_context(viewport={"width": 360, "height": 640}, has_touch=True))
        contexts[-1].set_default_timeout(60_000)
        page = contexts[-1].new_page()
        page.on("pageerror", noise.append)
        page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda said: "Failed to load" in said.text or noise.append(said.text))
        page.on("request", lambda request: request.url.startswith(own) or noise.append(request.url))
        return page

    yield opened
    for context in contexts:
        context.close()
    assert noise == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def site(new_page, tmp_path):
    with closing(Site(tmp_path, new_page)) as site:
        yield site
