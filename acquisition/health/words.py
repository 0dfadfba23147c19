"""Figures and texts as a person reads them, in a terminal, a page or a mail."""

import math

from acquisition.times import iso


def one_line(text: str) -> str:
    """Without line breaks and control characters, which a terminal or a mail header would obey."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def minute(time: float) -> str:
    """Such as 2026-01-01 12:01, in UTC."""
    return iso(time)[:16].replace("T", " ")


def duration(seconds: float) -> str:
    for unit, length_s, below_s in (("s", 1, 120), ("min", 60, 7200), ("h", 3600, 48 * 3600)):
        if seconds < below_s:
            return f"{seconds // length_s:.0f} {unit}"
    return f"{seconds // 86400:.0f} days"


def age(time: float | None, now: float) -> str:
    if time is None:
        return "never"
    return f"{duration(max(now - time, 0))} ago" if time <= now + 2 else f"{duration(time - now)} ahead"


def number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.1f}" if 10 <= abs(value) < 1e6 else f"{value:.3g}"


def percent(share: float | None) -> str:
    """Rounded down, so that only a whole is 100 %."""
    return "–" if share is None else f"{math.floor(share * 1000 + 1e-6) / 10:g} %"


def plus_minus(u95: float | None) -> str:
    if u95 is None:
        return ""
    return f"± {u95:.2g}" if u95 < 10 else f"± {u95:.0f}"
