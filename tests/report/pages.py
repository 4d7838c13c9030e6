"""A small simulated event whose names try to be markup, formulas and mathematics."""

from dataclasses import replace
from html.parser import HTMLParser

import passerby

NAME = '</title><script>alert("x")</script> & Söhne'
ZONE = "$\\frac{$ <b>Bar</b>"
PROBE = '=HYPERLINK("x");+1'


def hostile_survey(folder):
    passerby.simulate(folder, size=400, agents=5, hours=3, area_m2=30_000)
    survey = passerby.load(folder, event=folder / "event.toml")
    zones = (replace(survey.event.zones[0], name=ZONE), *survey.event.zones[1:])
    health = (replace(survey.health[0], probe=PROBE), *survey.health[1:])
    return replace(survey, event=replace(survey.event, name=NAME, zones=zones), health=health)


class Page(HTMLParser):
    """A page's tags, and the text of its header and of each section."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.command, self._part, self._in_command = [], {}, "", None, False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self._in_command |= tag == "pre"
        if tag in ("header", "section", "footer"):
            self._part = dict(attrs).get("id", tag)

    def handle_endtag(self, tag):
        self._in_command &= tag != "pre"

    def handle_data(self, data):
        self.command += data * self._in_command
        if self._part:
            self.text[self._part] = " ".join(f"{self.text.get(self._part, '')} {data}".split())
