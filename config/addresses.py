"""The address under which a shared desk is reached."""

import re
from urllib.parse import urlsplit


def origin_of(url: str) -> str:
    """Return an address as a browser states it: `https://desk.example.com`. Raise ValueError with the remedy."""
    found = re.fullmatch(r"(https?)://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?/?", url.strip().casefold())
    if found is None or int((found[3] or ":0")[1:]) > 65535:
        raise ValueError("write the address with no path, as https://desk.example.com")
    port = urlsplit(found[0]).port
    return f"{found[1]}://{found[2]}" + ("" if port in (None, 443 if found[1] == "https" else 80) else f":{port}")
