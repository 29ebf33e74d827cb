"""Which encoding a text is in."""

import codecs
import re

from shopsearch.core.notes import note

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def encoding_of(data: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: most characters of a data file leave one of their two bytes zero.
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        half = data[start:400:2]
        if half.count(0) > len(half) / 2:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lenient = data.decode("utf-8", "replace")
        faults = lenient.count("\ufffd")
        is_mostly_utf8 = len(re.findall(r"[^\x00-\x7f]", lenient)) >= 2 * faults
        return "utf-8" if is_mostly_utf8 or b"\0" in data else _legacy_encoding(data, name)
    return "utf-8-sig"


def _decoded(words: bytes, encoding: str) -> str:
    try:
        return words.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _is_alphabet(text: str) -> bool:
    """Its words are whole, of one script, and have capitals where words do."""
    text = re.sub("[\u2116\xab\xbb\u2013\u2014\xb0]", " ", text)
    words = re.findall(r"[^\W\d_]+", text)
    sound = (
        w for w in words if (w[1:].islower() or w.isupper() or len(w) == 1) and min(w) > "\u0370"
    )
    foreign = len(re.findall(r"[^\x00-\x7f]", text))
    return bool(foreign) and sum(map(len, sound)) >= 0.9 * foreign


def _likely_code_pages(words: bytes) -> list[str]:
    """Short labels are too few for statistics, but each script has bytes that others rarely do."""
    if alphabets := [page for page in ("cp1251", "cp1253") if _is_alphabet(_decoded(words, page))]:
        return alphabets[:1] if len(words) < 60 else alphabets
    korean = _decoded(words, "euc_kr")
    if korean and not re.search("[\u3040-\u9fff\uf900-\ufaff]", korean):  # nothing but Hangul
        from charset_normalizer import constant

        chinese = sum(c in constant.COMMON_CHINESE_CHARACTERS for c in _decoded(words, "gb2312"))
        common = sum(c in constant.COMMON_KOREAN_CHARACTERS for c in korean)
        return ["cp949" if common >= chinese else "gb18030"]
    if _decoded(words, "gb2312"):
        return ["gb18030"]
    japanese = _decoded(words, "shift_jis")
    if japanese and not re.search(r"[a-z][^\x00-\x7f]|[\uff61-\uff9f]", japanese):
        return ["cp932"]
    return _CODE_PAGES


def _legacy_encoding(data: bytes, name: str) -> str:
    """A guess, so the user is told. Western European wins unless its words look wrong."""
    import charset_normalizer

    found = dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", data))
    words = b" ".join(list(found)[:2000])
    western, encoding = words.decode("cp1252", "replace"), "cp1252"
    if re.search(
        r"[^\x00-\x7f]{3}|\ufffd|[a-z][\xa1-\xbf]+[a-z]|[\u0192\u02c6\u2020\u2021\u2030]", western
    ):
        pages = _likely_code_pages(words)
        guess = charset_normalizer.from_bytes(words, cp_isolation=pages).best()
        encoding = guess.encoding if guess and len(pages) > 1 else pages[0]
    sample = words.decode(encoding, "replace").split(" ")[0][:30]
    note(f"{name} is read as {encoding}, which gives {sample!r}. If that is wrong, add --encoding.")
    return encoding
