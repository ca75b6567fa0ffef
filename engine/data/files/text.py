"""Bytes to text, in whatever encoding and line ends they were saved."""

import codecs
import re
import unicodedata

from engine.core.errors import InputError
from engine.data.files.code_pages import decodes, likeliest_page

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain line ends, and the code page if it had to be guessed."""
    chosen = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding) or _unmarked(content)
    if chosen:
        guessed = ""
    elif mixed := _mostly_utf8(content):
        content = mixed
        chosen = "utf-8"
        guessed = "UTF-8 mixed with cp1252"
    else:
        chosen = guessed = likeliest_page(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f'There is no encoding "{chosen}".', name, 'Try "utf-8", "cp1252" or "mac_roman".') from None
    except UnicodeError:
        what = f"The file is not whole {chosen} text: it may be cut short, or not be a table at all."
        advice = "Choose another encoding." if chosen == encoding else "Save it again as CSV UTF-8 or as a workbook."
        raise InputError(what, name, advice) from None
    return _tidied(text, name), guessed


def _tidied(text: str, name: str) -> str:
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text or re.search(r"[\x01-\x08\x0e-\x19]", text[:4000]):
        raise InputError(
            "This is not a text file or a workbook.", name, "Save the table as CSV or .xlsx and open that."
        )
    if not text or text.isspace():
        raise InputError("The file is empty.", name, "Check that it was saved and copied whole.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def start_of(content: bytes, size: int) -> bytes:
    """At most `size` bytes, cut between characters."""
    if len(content) <= size:
        return content
    start = content[: size - size % 4]
    if b"\x00" in start:  # UTF-16 or UTF-32
        return start
    return start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1] or start


def _unmarked(content: bytes) -> str | None:
    """The Unicode encoding of a file without a byte order mark, if it is in one."""
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if decodes(content, "utf-8") else None


def _mostly_utf8(content: bytes) -> bytes | None:
    """Clean UTF-8 for a file into which a few Windows accents were pasted; a code page would garble all the rest."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    head = text[:2_000_000]
    if 3 * len(stray.findall(head)) >= len(head) - len(head.encode("ascii", "ignore")):
        return None
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text).encode()
