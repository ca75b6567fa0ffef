"""Yes and no, found and not found, as people write them."""

import re

from engine.core.words import plain

YES = {"1", "1.0", "y", "yes", "true", "t", "x", "si", "s", "sim", "oui", "ja", "j", "✓", "✔"}
NO = {"0", "0.0", "n", "no", "false", "f", "non", "nein", "nee", "nao", "nej", "✗", "✘"}
_FOUND = (
    "detect|seen|found|locat|observ|sight|capt|caught|encounter|heard|present|signal|"
    "vist|vu|gesehen|gefunden|gefangen|gezien"
)
_SAYS_FOUND = re.compile(rf"(re-?)?({_FOUND})\w*|alive")
_SAYS_NOT_FOUND = re.compile(rf"(not?|non|un|nicht|niet|pas|nao)[ _-]?(re-?)?({_FOUND})\w*")
_ABSENT = {"absent", "absente", "ausente", "assente", "abwesend", "missed", "missing", "nd"}


def says_not_found(text: str) -> bool:
    """Whether a text says so outright, as "not detected" and "signal only, not seen" do, but not "nest not found"."""
    return any(_SAYS_NOT_FOUND.fullmatch(clause.strip()) for clause in re.split("[,;.()]", plain(text)))


def is_no(text: str) -> bool:
    return plain(text) in NO or plain(text) in _ABSENT or says_not_found(text)


def is_yes(text: str) -> bool:
    return plain(text) in YES or bool(_SAYS_FOUND.fullmatch(plain(text)))
