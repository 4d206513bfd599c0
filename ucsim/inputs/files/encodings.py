"""The encoding of a text file that does not declare one."""

import codecs
import re

from ucsim.inputs.faults import MIB, setting

OR_WINDOWS = "ucsim-or-windows-1252"
"""The error handler that reads a stray byte as Windows-1252."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# General detectors need sentences, and a price file has one line of words. Under the right
# encoding that line holds characters for dates, prices and power; under a wrong one it rarely does.
_HAN = "年月日分期格量力出光需要平均交易市前系"
_JAPANESE = re.compile(f"[{_HAN}時刻付価単円電発風陽受渡約定東京域\u3041-\u30fc]")
_EAST_ASIAN = {
    "cp932": ("Japanese (Shift JIS)", _JAPANESE),
    "gb18030": ("Chinese (GB)", re.compile(f"[{_HAN}时间刻段点价电元负荷风发场节统区瓦兆清实]")),
    "cp950": ("Chinese (Big5)", re.compile(f"[{_HAN}時間刻段點價電元負載風發場節統區瓦度陽備]")),
    "cp949": (
        "Korean",
        re.compile("[년월일시간자날짜가격원전력수요거래구분기육지제주평균최대소발계통]"),
    ),
    "euc_jp": ("Japanese (EUC)", _JAPANESE),
}
_SAMPLE_BYTES = 50_000


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Decodes bytes that are not UTF-8 as Windows-1252, so that a file pasted together from both is
    read too."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_WINDOWS, _as_windows)


def _is_utf8(content: bytes) -> bool:
    pieces = (content[at : at + MIB] for at in range(0, len(content), MIB))
    try:
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
    except UnicodeError:
        return False
    return True


def _telling_characters(sample: bytes, encoding: str) -> int:
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return 0
    found = set(_EAST_ASIAN[encoding][1].findall(text))
    return len(found) if 6 * len(found) >= len({c for c in text if not c.isascii()}) else 0


def find_encoding(content: bytes) -> tuple[str, tuple[str, ...]]:
    """The encoding to read with `OR_WINDOWS`, and a note if that is a guess."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, ()
    head, sample = content[:2000], content[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le", ()
    if _is_utf8(content):
        return "utf-8", ()
    cure = f"if names look wrong, set {setting('encoding')}"
    scores = {encoding: _telling_characters(sample, encoding) for encoding in _EAST_ASIAN}
    if scores[best := max(scores, key=lambda encoding: scores[encoding])] >= 2:
        return best, (f"not UTF-8, so read as {best}, {_EAST_ASIAN[best][0]}; {cure}",)
    if re.search(rb"[\x80-\xff]{4}", sample):  # Western words have no four accents in a row.
        cure += f" to one like cp1251, {', '.join(_EAST_ASIAN)}"
    return "utf-8", (f"not UTF-8, so read as Windows-1252; {cure}",)
