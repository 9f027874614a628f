"""Reads how long a server asked its caller to wait."""

import math
import time
from collections.abc import Mapping
from email.utils import mktime_tz, parsedate_tz


def seconds_to_wait(headers: Mapping[str, str]) -> float | None:
    """`Retry-After`, given as seconds or as a date; None if it is absent or unreadable."""
    value = headers.get("retry-after", "")
    try:
        date = parsedate_tz(value)
        seconds = mktime_tz(date) - time.time() if date else float(value)
    except (ValueError, OverflowError):
        return None
    return max(seconds, 0.0) if math.isfinite(seconds) else None
