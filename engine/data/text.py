"""Bytes to text, in whatever encoding and line ends they were saved."""

import codecs
import re
import unicodedata

from engine.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN_LETTERS = set("àáâãäåæçèéêëíîïñóôõöøúûüßÄÅÆÉÑÖØÜ")
_WESTERN_SIGNS = set("°µ±–—‘’“”×\xa0")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, with plain line ends, and the code page if it had to be guessed."""
    guessed = ""
    chosen = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding) or _unmarked(content)
    if not chosen and (mixed := _mostly_utf8(content)):
        content, chosen, guessed = mixed, "utf-8", "UTF-8 mixed with cp1252"
    elif not chosen:
        chosen = guessed = _code_page(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f'There is no encoding "{chosen}".', name, 'Try "utf-8", "cp1252" or "mac_roman".') from None
    except UnicodeError:
        raise InputError(
            f"The file is not whole {chosen} text: it may be cut short, or not be a table at all.",
            name,
            "Save it again as CSV UTF-8 or as a workbook.",
        ) from None
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text or re.search(r"[\x01-\x08\x0e-\x19]", text[:4000]):
        raise InputError(
            "This is not a text file or a workbook.", name, "Save the table as CSV or .xlsx and open that."
        )
    if not text.strip():
        raise InputError("The file is empty.", name, "Check that it was saved and copied whole.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text), guessed


def _unmarked(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _mostly_utf8(content: bytes) -> bytes | None:
    """Clean UTF-8 for a file into which a few Windows accents were pasted; a code page would garble all the rest."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    head = text[:2_000_000]
    if 3 * len(stray.findall(head)) >= len(head) - len(head.encode("ascii", "ignore")):
        return None
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text).encode()


def _code_page(content: bytes) -> str:
    words = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*", content[:2_000_000])[:2000])
    if re.search(rb"[\x80-\xff]{4}", words):
        import charset_normalizer

        if best := charset_normalizer.from_bytes(content[:200_000]).best():
            return best.encoding

    # A few accents among Latin letters are too little for a general detector: take the page that makes them likeliest.
    def likelihood(page: str) -> float:
        text = words.decode(page, "replace")
        inside = re.findall(r"(?<=[a-z])[^\x00-\x7f]", text)
        score = sum(2 * (c in _WESTERN_LETTERS) + (c in _WESTERN_SIGNS) - 9 * (c == "\ufffd") for c in text)
        return score - 2 * sum(c.isupper() for c in inside)

    return max(("cp1252", "mac_roman"), key=likelihood)
