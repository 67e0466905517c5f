"""Reading the HTML pages that reports write."""

import base64
import re
from xml.etree import ElementTree


def svg_texts(page):
    """The words of each picture on a page, in order, parted by bars."""
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    return ["|".join(ElementTree.fromstring(base64.b64decode(p)).itertext()) for p in pictures]
