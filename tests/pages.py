"""What a browser would make of a page's markup. A search of its text would also find strings in its scripts."""

from html.parser import HTMLParser
from pathlib import Path


def attributes_of(file):
    """(name, value) for each attribute of each element."""
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.extend(attributes)
    parser.feed(Path(file).read_text(encoding="utf-8"))
    return found


def addresses_outside(file):
    """Those that it would load or lead to."""
    addresses = [value for name, value in attributes_of(file) if name in ("src", "href")]
    assert addresses
    return [address for address in addresses if not address.startswith(("data:", "#"))]
