"""The encoding of a text file: what it marks, else what its bytes allow, else a question."""

import codecs
import re
import unicodedata
from itertools import islice
from typing import IO

from storage.errors import InputError

_SAMPLE_BYTES = 16_000_000  # text past this is still decoded strictly, so it cannot be misread
_LINES = 500
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = frozenset("\xa0–—‘’‚“”„…«»·•°ºª´€£¥§©®™±×µ²³¼½¾¡¿")  # noqa: RUF001
_SIGNS_INSIDE_WORDS = frozenset("\xa0–—‘’·´…")  # noqa: RUF001
_HANGUL = "[\uac00-\ud7a3]+"  # compiled on use, as that is slow
_EVERYDAY_SYLLABLE = (  # no doubled first letter, no rare vowel, at most one final
    "[^\u1101\u1104\u1108\u110a\u110d][^\u1164\u116b\u1170][\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_FIX = 'Save it as UTF-8, or name its encoding: --encoding, or encoding = "..." in leaveby.toml'


def detect_encoding(stream: IO[bytes], name: str, declared: str | None) -> str:
    """The codec for `stream`. `declared` settles only files that are not plainly Unicode."""
    if declared:
        check_encoding(declared)
    start = stream.read(4096)
    stream.seek(0)
    marked = next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), None)
    if codec := marked or _unmarked_utf16(start):
        return codec
    if len(_CONTROL_BYTES.findall(start)) > max(len(start) / 50, 4):
        raise InputError(f"{name}: this is not text. Save it as CSV, xlsx or Parquet.")
    sample = stream.read(_SAMPLE_BYTES)
    if sample.isascii():
        return declared if declared and len(sample) == _SAMPLE_BYTES else "utf-8"
    if _is_utf8(sample, is_whole=len(sample) < _SAMPLE_BYTES):
        return "utf-8"
    return declared or _code_page(sample, name)


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(
            f'"{encoding}" is not an encoding. Use a name such as cp1252, cp1250, gbk or shift_jis.'
        ) from None


def undecodable(name: str, encoding: str) -> InputError:
    return InputError(f"{name}: part of it is not {encoding} text. {_FIX}.")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(sample: bytes, *, is_whole: bool) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample, final=is_whole)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(start: bytes, name: str) -> str:
    numbered = enumerate(start.splitlines(), start=1)
    lines = list(islice(((row, line) for row, line in numbered if not line.isascii()), _LINES))
    sample = b"\n".join(line for _, line in lines)
    mixed = any(_decoded(line, "utf-8") and len(lines) > 1 for _, line in lines)
    western, chinese = _reads_as_western(sample), _reads_as_chinese(sample)
    if chinese and not western and not _reads_as_korean(sample):
        return "gb18030"
    if western and not chinese and not mixed:
        return "cp1252"
    number, line = next(entry for entry in [*lines, (1, b"")] if not _decoded(entry[1], "utf-8"))
    raise InputError(
        f"{name}, row {number}: the file is not UTF-8, and its code page is unclear"
        f' ("{line.decode("cp1252", "replace").strip()[:60]}").'
        f" {_FIX}, such as cp1252, cp1250, cp1251 or gbk."
    )


def _decoded(sample: bytes, encoding: str) -> str:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _reads_as_western(sample: bytes) -> bool:
    """Western text has its accents in ones and twos, inside words of plain letters."""
    text = _decoded(sample, "cp1252")
    return bool(text) and all(
        _is_western(run[0], text[max(run.start() - 1, 0) : run.start()], text[run.end() :][:1])
        for run in _BEYOND_ASCII.finditer(text)
    )


def _is_western(run: str, before: str, after: str) -> bool:
    if len(run) == 1 and not (before.isalpha() and after.isalpha()):
        return run.isalpha() or run in _WESTERN_SIGNS
    in_word = before.isalpha() or after.isalpha()
    spelled = all(character.isalpha() or character in _SIGNS_INSIDE_WORDS for character in run)
    return len(run) <= 3 and in_word and spelled


def _reads_as_chinese(sample: bytes) -> bool:
    """Chinese text is mostly the commonest characters, and not glued into lower-case words."""
    text = _decoded(sample, "gb18030")
    if re.search(r"[a-z][^\x00-\x7f][a-z]", text):
        return False
    characters = [character.encode("gb18030") for character in text if not character.isascii()]
    common = sum(0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1 for code in characters)
    return bool(characters) and common >= 0.75 * len(characters)


def _reads_as_korean(sample: bytes) -> bool:
    """Korean shares its bytes with Chinese, but has spaces between words and simple syllables."""
    text = _decoded(sample, "cp949")
    syllables = "".join(_BEYOND_ASCII.findall(text))
    if not re.fullmatch(_HANGUL, syllables):
        return False
    spelled = (unicodedata.normalize("NFD", syllable) for syllable in syllables)
    everyday = sum(1 for letters in spelled if re.fullmatch(_EVERYDAY_SYLLABLE, letters))
    spaced = re.search(f"{_HANGUL} {_HANGUL}", text)
    return bool(spaced) or everyday >= 0.85 * len(syllables)
