"""What the tests in Chromium share."""

TOKEN = "the-organisers-token"


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
