import posixpath
import re

import pytest

from tests.docs.manual import PAGES, ROOT, prose_of, sections_of


def links_of(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"]+)', prose_of(page))
    return [target for target in targets if "://" not in target]


def anchors_of(page):
    """As GitHub makes them from headings."""
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in sections_of(page)}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    for link in links_of(page):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link


def pages_linked_from(page):
    names = (link.partition("#")[0] for link in links_of(page))
    return {posixpath.normpath(posixpath.join(posixpath.dirname(page), n)) for n in names if n}


def test_every_page_is_linked_from_another():
    linked = set().union(*(pages_linked_from(page) - {page} for page in PAGES))
    assert set(PAGES) - linked == set()
