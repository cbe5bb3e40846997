"""Users' names inside an HDF5 file."""

import re
from urllib.parse import quote

FORMAT, FORMAT_VERSION = "dfa_engine results", 1


def escape(name: str) -> str:
    """Percent-escape what HDF5 would misread. `urllib.parse.unquote` reverses it."""
    return "%2E" if name == "." else re.sub(r"[%/\x00-\x1f]", lambda found: quote(found[0], safe=""), name)


def path_of(*names: str) -> str:
    return "/".join(map(escape, names))
