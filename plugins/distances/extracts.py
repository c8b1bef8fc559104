"""A look into an OpenStreetMap extract."""

import contextlib
import mmap
import re
import zlib
from itertools import pairwise
from pathlib import Path

# Each block of a .pbf file is zlib data, and begins with its texts, each after a tag and a length.
_BLOCK = re.compile(rb"\n\x07OSMData.{2,40}?(\x78[\x01\x5e\x9c\xda])", re.DOTALL)
_SHORT_TONS = re.compile(rb"\n[\x04-\x0c][0-9][0-9.]*( st| ?lbs?)[\n\x12]")


def posts_short_tons(extract: Path) -> bool:
    """Whether any tag has a value such as `20 st` or `40000 lbs`."""
    with extract.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = [block.start(1) for block in _BLOCK.finditer(data)]
        # Ways follow the nodes, so the last blocks are the likeliest.
        for start, end in reversed(list(pairwise([*starts, len(data)]))):
            with contextlib.suppress(zlib.error):
                if _SHORT_TONS.search(zlib.decompressobj().decompress(data[start:end], 32_000_000)):
                    return True
    return False
