"""Which code page some bytes are in, where a table has only a few words to tell by.

General detectors want running text. Here each language is asked how likely its spelling makes the words.
"""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass

# Log chances of one character.
_SIGN, _FOREIGN, _STRANGE, _MISPLACED = -3.5, -6.5, -14.0, -6.0
_BORROWED = set("àáâãäåæçèéêëíîïñóôöøúüßšžÅÉÖØÜŠŽ")  # the names in a table come from many languages
_SIGNS = set("°µ±–—‘’“”„«»×²³½¼¾·…€£§№ºª´\xa0")
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7e\x80-\xff]{0,60}")
_MOST_LINES, _MOST_WORDS = 5000, 300


@dataclass(frozen=True)
class _Alphabet:
    """The spelling of a language. `letters` are those beyond ASCII, the commonest first."""

    letters: str
    is_latin: bool = True

    def chance(self, before: str, own: str, after: str) -> float:
        """The log chance of a character between these neighbours."""
        if own in _SIGNS:
            is_inside = before.isalpha() and after.isalpha() and own not in "’´–\xa0"
            is_misplaced = is_inside or not (before + after).isascii()
            return _SIGN + _MISPLACED if is_misplaced else _SIGN
        rank = self.letters.find(own.lower())
        if rank < 0:
            return _FOREIGN if self.is_latin and own in _BORROWED else _STRANGE
        size = len(self.letters)
        chance = math.log(2 * (size - rank) ** 1.5 / size**2.5)
        if own.isupper():
            chance += _MISPLACED if before.islower() or (before.isupper() and after.islower()) else -1
        latin = [other.isascii() for other in (before, after) if other.isalpha()]
        if not self.is_latin:
            return chance + _MISPLACED if any(latin) else chance
        if not any(latin):  # accents stand among plain letters
            return chance - 3
        return chance if all(latin) else chance - 0.7


@dataclass(frozen=True)
class _Characters:
    """A script of two bytes a character. Its national standard keeps the common ones together, in these `ranges`."""

    standard: str
    ranges: tuple[tuple[int, int, float], ...]
    commonest: str = "雌雄♀♂"  # the sexes may be a table's only words

    def chance(self, before: str, own: str, after: str) -> float:
        if own == "\ufffd":
            return 3 * _STRANGE
        if own in self.commonest:
            return -4.5
        code = int.from_bytes(own.encode(self.standard, "ignore"))
        chance = next((chance for first, last, chance in self.ranges if first <= code <= last), _STRANGE)
        touches_latin = any(other.isascii() and other.isalpha() for other in (before, after))
        return chance - 3 if touches_latin else chance


_WESTERN = [
    _Alphabet(own)
    for own in ("éèàêçôîâûëïùœü", "íóáéñúüàòèç", "ãçáéíóêõúâôà", "àèòùìé", "üäößé", "ëéïèöêü", "äåöøæéü", "áíðóúþéæöý")
]
_CENTRAL = [_Alphabet(own) for own in ("íáéěýřčžšůúňľôťďäó", "łęąóżśćńź", "áéöőóíüúű", "čšžćđ", "ăîşţâ")]
_CYRILLIC = [_Alphabet("оаеинртслвкмдпуяіызбгьчйхжцшюфщэъїєёјљњћўђџґ", is_latin=False)]
_GREEK = [_Alphabet("αοιτνερσκηςπλμυάίόέγδήύωχθφβώξζψϊΐϋ", is_latin=False)]
_SIMPLIFIED = [_Characters("gb2312", ((0xB0A1, 0xD7F9, -7.5), (0xA1A1, 0xA3FE, -8), (0xD8A1, 0xF7FE, -11.5)))]
_TRADITIONAL = [_Characters("big5", ((0xA440, 0xC67E, -7.8), (0xA140, 0xA2FE, -8), (0xC940, 0xF9D5, -13)))]
_JAPANESE = [
    _Characters("shift_jis", ((0x829F, 0x8396, -5), (0x8140, 0x829A, -7), (0x889F, 0x9872, -7.5), (0xA6, 0xDF, -6)))
]
_SYLLABLES = "이다의는에을가하한지로고기사서리자대어수도정시인일나전아해부상성주장스구제보동소산강천남북암컷번호체개"
_KOREAN = [_Characters("euc_kr", ((0xB0A1, 0xC8FE, -7.8), (0xA1A1, 0xA3FE, -8)), _SYLLABLES)]

# Each page with its languages, and the evidence that it needs because fewer files are in it.
_PAGES: dict[str, tuple[list[_Alphabet] | list[_Characters], float]] = {
    "cp1252": (_WESTERN, 0),
    "mac_roman": (_WESTERN, 2),
    "cp1250": (_CENTRAL, 2.5),
    "iso8859_2": (_CENTRAL, 3.5),
    "cp1254": ([_Alphabet("ıüşçğöâ")], 4),
    "cp1257": ([_Alphabet("šėųžįūąčę"), _Alphabet("āēīšūņļžķģč"), _Alphabet("äõüöšž")], 5),
    "cp850": (_WESTERN, 5),
    "cp1251": (_CYRILLIC, 1),
    "koi8_r": (_CYRILLIC, 3),
    "cp866": (_CYRILLIC, 4),
    "cp1253": (_GREEK, 3),
    "iso8859_7": (_GREEK, 4),
    "cp1255": ([_Alphabet("יוהלארתבמשנעםדקחפסכגטצןזךףץ", is_latin=False)], 6),
    "cp1256": ([_Alphabet("اليمونرتبةعدسفهكقأحجشطصىخإزثضغذئظءآؤ", is_latin=False)], 6),
    "cp874": ([_Alphabet("านรอกเมง่ยล้วัีดทิสตะปบคหแพขจใไโชู็ุ์ืึำผถธซศณษญฟภฐฝฉฮๆ", is_latin=False)], 8),
    "gb18030": (_SIMPLIFIED, 1),
    "cp950": (_TRADITIONAL, 2),
    "cp932": (_JAPANESE, 2),
    "euc_jp": (_JAPANESE, 4),
    "cp949": (_KOREAN, 3),
}


def likeliest_page(content: bytes) -> str:
    lines = itertools.islice((line for line in content.splitlines() if not line.isascii()), _MOST_LINES)
    counts = Counter(word for line in lines for word in _WORD.findall(line))
    words = b" ".join(word for word, _ in counts.most_common(_MOST_WORDS))

    def likelihood(page: str) -> float:
        languages, rarity = _PAGES[page]
        text = f" {words.decode(page, 'replace')} "
        triples = [text[at - 1 : at + 2] for at, own in enumerate(text) if not own.isascii()]
        return max(sum(language.chance(*triple) for triple in triples) for language in languages) - rarity

    # Mac Roman gives every byte a meaning, so some page always fits.
    return next(page for page in sorted(_PAGES, key=likelihood, reverse=True) if decodes(content, page))


def decodes(content: bytes, page: str) -> bool:
    try:
        content.decode(page)
    except UnicodeDecodeError:
        return False
    return True
