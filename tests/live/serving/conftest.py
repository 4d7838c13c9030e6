import os
import shutil

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("PASSERBY_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not on PATH, and PASSERBY_CHROMIUM does not name it")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """It may ask only its own hub for anything, and no script may fail or break the policy."""
    context, noise = browser.new_context(viewport={"width": 360, "height": 640}), []
    context.set_default_timeout(60_000)
    page, own = context.new_page(), ("http://127.0.0.1:", "file:", "blob:")
    page.on("pageerror", noise.append)
    page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda said: "Failed to load" in said.text or noise.append(said.text))
    page.on("request", lambda request: request.url.startswith(own) or noise.append(request.url))
    yield page
    context.close()
    assert noise == []
