"""The text in a file's bytes, however an editor or an instrument saved it."""

import codecs


def decode(content: bytes) -> str | None:
    """`content` as UTF-8, UTF-16 or Windows-1252, or None if it is not text."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encodings = ["utf-16"] if wide else ["utf-8", "cp1252"]
    if not wide and 0 in content:
        for unmarked, high_bytes in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                encodings = [unmarked]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    return None
