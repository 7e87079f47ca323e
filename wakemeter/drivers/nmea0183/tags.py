"""The tag block that a multiplexer or network puts before a sentence."""

import re
from functools import reduce
from operator import xor

_BLOCK = re.compile(rb"\\([a-zA-Z]:[^\\*]*+)(?:\*([0-9A-Fa-f]{1,2}))?(?=\\)")


def tags_of(line: bytes) -> dict[bytes, bytes]:
    """A block with a wrong checksum is left aside: the sentence has a checksum of its own."""
    tags = {}
    if b"\\" in line:
        for text, checksum in _BLOCK.findall(line):
            if not checksum or reduce(xor, text) == int(checksum, 16):
                tags.update({tag[:1]: tag[2:] for tag in text.split(b",") if tag[1:2] == b":"})
    return tags
