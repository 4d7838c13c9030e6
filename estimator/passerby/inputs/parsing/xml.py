"""XML as a stream of elements, within the limits. lxml parses it, and gets past small faults.

The libraries for single formats are not used, because they hold a whole file as objects and give
nothing of one that a flat battery cut short. On a day's 36,000 points, gpxpy 1.6 took 46 MB, which
is 6 GB at the limit on a track; and it, tcxreader 0.4 and fastkml 1.4 all refused a cut file.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.text import encoding_of, head_text

if TYPE_CHECKING:
    from lxml import etree

_ENTITY = "<!ENTITY"
_DECLARATION = re.compile(r"^[\s\ufeff]*(<\?xml[^>]*>)?")
_ROOT = re.compile(r"\s*(?:<\?[^>]*>\s*|<!--.*?-->\s*)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)", re.S)
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:]]>|\Z))|&(?!#?\w{1,8};)", re.S)


class Element(NamedTuple):
    path: list[str]  # Its own name last, without namespaces. It changes as the parser goes on.
    text: str
    attributes: Mapping[str, str]


def root_name(source: Source) -> str | None:
    found = _ROOT.match(head_text(source)) if b"<" in source.head[:1000] else None
    return found[1] if found else None


def elements(source: Source, damage: list[str]) -> Iterator[Element]:
    """Each element as it ends. If the file breaks off, `damage` gets a sentence that says where."""
    from lxml import etree

    parser = etree.XMLPullParser(
        ("start", "end"), recover=True, resolve_entities=False, remove_comments=True
    )
    path: list[str] = []
    unparsed = line = 0
    for text in _texts(source):
        parser.feed(text.encode(errors="replace"))
        unparsed += len(text)
        line += text.count("\n")
        for event, element in parser.read_events():
            unparsed = 0
            if event == "start":
                path.append(str(element.tag).rpartition("}")[2].rpartition(":")[2])
                limits.XML_NESTING.check(len(path), source.path)
            else:
                yield Element(path, (element.text or "").strip(), dict(element.attrib))
                path.pop()
                _forget(element)
        # The parser holds an unfinished tag or text whole, however long it is.
        limits.XML_TEXT.check(unparsed, source.path)
    faults = [fault.line for fault in parser.feed_error_log if fault.level_name == "FATAL"]
    if path or faults:
        damage.append(f"{source.path} is damaged from line {min(faults, default=line + 1)} on.")


def _texts(source: Source) -> Iterator[str]:
    # Names matter little, so one in the wrong encoding or with a bare & need not stop the reading.
    decoder = codecs.getincrementaldecoder(encoding_of(source))(errors="replace")
    tail = None
    for block in source.blocks(2**16):
        text = decoder.decode(block).replace("\0", "")
        text = _DECLARATION.sub("", text, count=1) if tail is None else text
        if _ENTITY in (tail or "") + text:
            raise InputError(f"{source.path} declares XML entities, as no GPS or map program does.")
        tail = text[-len(_ENTITY) :]
        yield _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text) if "&" in text else text


def _forget(element: "etree._Element") -> None:
    element.clear()
    while (parent := element.getparent()) is not None and element.getprevious() is not None:
        del parent[0]
