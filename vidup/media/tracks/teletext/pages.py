"""Reading a page of subtitles from teletext's packets, by ETSI EN 300 472 and EN 300 706."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

# The languages whose letters are all in the character set that a page has unless it names another.
_WESTERN = "eng ger deu fre fra ita spa por cat glg baq eus dut nld swe fin hun dan nor cze ces slo slk gle"
_FOR_THE_DEAF, _SUBTITLES = 5, 2  # kinds of page
_UNIT = 46  # bytes for one row
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))  # bytes are sent from their lowest bit
# What stands in place of these signs, by the three bits in a page's header.
_NATIONAL_PLACES = "#$@[\\]^_`{|}~"
_NATIONAL = [
    str.maketrans(_NATIONAL_PLACES + "\x7f", letters + " ")
    for letters in (
        "£$@←½→↑#—¼‖¾÷ éïàëêùî#èâôûç #¤ÉÄÖÅÜ_éäöåü #ůčťžýířéáěúš #$§ÄÖÜ^_°äöüß ç$¡áéíóú¿üñèà £$é°ç→↑#ùàòèì"
        " £$@←½→↑#—¼‖¾÷"
    ).split()
]
_SUPPLEMENT = (
    " ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿" + " " * 16 + "―¹®©™♪€‰α   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ "
)
_ACCENTS = ("", *"\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0323\u030a\u0327\u0332\u030b\u0328\u030c")
_HEADER, _LAST_ROW, _ENHANCEMENT = 0, 23, 26  # rows
_FROM_SUPPLEMENT, _ACCENTED, _SET_ROW = 0x0F, 0x10, (0x01, 0x04)  # modes of an enhancement
_BOX = re.compile("\x0b([^\n]*)")  # a subtitle is what stands between the codes 0x0B and 0x0A


class Page(NamedTuple):
    number: int  # in hexadecimal, so that 0x888 is page 888
    language: str
    is_for_the_deaf: bool


def subtitle_pages(descriptor: bytes) -> Iterator[Page]:
    """Those in a programme's table whose letters can be read."""
    for at in range(0, len(descriptor) - 4, 5):
        language, (kind, magazine) = (
            descriptor[at : at + 3].decode("latin-1").lower(),
            divmod(descriptor[at + 3], 8),
        )
        if kind in (_SUBTITLES, _FOR_THE_DEAF) and language in _WESTERN.split():
            yield Page((magazine or 8) << 8 | descriptor[at + 4], language, kind == _FOR_THE_DEAF)


class PageReader:
    """Gives the time and the lines of one page, each time that it has been sent."""

    def __init__(self, page: int) -> None:
        self._magazine, self._number = page >> 8 & 7, page & 0xFF
        self.begun: Fraction | None = None  # while its rows are arriving
        self._rows: dict[int, bytes] = {}
        self._letters: dict[tuple[int, int], str] = {}  # by row and column; they replace plainer ones
        self._national, self._active_row, self._is_serial = _NATIONAL[0], 0, False

    def read(self, packet: bytes, time: Fraction) -> Iterator[tuple[Fraction, list[str]]]:
        for at in range(1, len(packet) - _UNIT + 1, _UNIT):
            if packet[at] not in (2, 3):  # it is stuffing
                continue
            data = packet[at + 4 : at + _UNIT].translate(_MIRRORED)
            row, magazine = divmod(_nibble(data[0]) | _nibble(data[1]) << 4, 8)
            is_ours = magazine == self._magazine
            if row == _HEADER and (is_ours or self._is_serial):
                yield from self.ended()
                if is_ours and _nibble(data[2]) | _nibble(data[3]) << 4 == self._number:
                    self._begin(data, time)
            elif is_ours and self.begun is not None and row <= _LAST_ROW:
                self._rows[row] = data[2:]
            elif is_ours and self.begun is not None and row == _ENHANCEMENT:
                self._enhance(data[3:])

    def ended(self) -> Iterator[tuple[Fraction, list[str]]]:
        if (begun := self.begun) is not None:
            self.begun = None
            yield begun, [line for row in sorted(self._rows) if (line := self._line(row))]

    def _begin(self, header: bytes, time: Fraction) -> None:
        if _nibble(header[5]) & 8:  # the page is to be erased first
            self._rows, self._letters = {}, {}
        self.begun, self._is_serial = time, bool(_nibble(header[9]) & 1)
        self._national = _NATIONAL[_nibble(header[9]) >> 1]

    def _enhance(self, triplets: bytes) -> None:
        for at in range(0, len(triplets), 3):
            coded = int.from_bytes(triplets[at : at + 3], "little")
            bits = coded >> 2 & 1 | coded >> 3 & 0xE | coded >> 4 & 0x7F0 | coded >> 5 & 0x3F800
            place, mode, code = bits & 0x3F, bits >> 6 & 0x1F, bits >> 11
            if place >= 40:
                self._active_row = place - 40 if mode in _SET_ROW else self._active_row
            elif mode == _FROM_SUPPLEMENT and code >= 0x20:
                self._letters[self._active_row, place] = _SUPPLEMENT[code - 0x20]
            elif mode >= _ACCENTED and chr(code).isalpha():
                self._letters[self._active_row, place] = chr(code) + _ACCENTS[mode - _ACCENTED]

    def _line(self, row: int) -> str:
        # A byte with an even number of ones is damaged.
        plain = [chr(byte & 0x7F if byte.bit_count() % 2 else 0x20) for byte in self._rows[row]]
        text = "".join(
            self._letters.get((row, column), letter.translate(self._national)) if letter >= " " else letter
            for column, letter in enumerate(plain)
        )
        words = re.sub("[\0-\x1f]", " ", " ".join(_BOX.findall(text))).split()
        return unicodedata.normalize("NFC", " ".join(words))


def _nibble(byte: int) -> int:
    """Every other bit holds data, and the rest guard it."""
    return byte >> 1 & 1 | byte >> 2 & 2 | byte >> 3 & 4 | byte >> 4 & 8
