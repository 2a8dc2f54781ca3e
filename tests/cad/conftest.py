import numpy as np
import pytest

import wiregrid as wg


@pytest.fixture
def read(tmp_path):
    """Makes a surface from a file's name and content."""

    def surface(name, content, **keywords):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return wg.Surface(tmp_path / name, **keywords)

    return surface


@pytest.fixture
def damaged():
    """Overwrites, drops, repeats or adds a few bytes, in the same way on every run."""
    random = np.random.default_rng(14)

    def damage(content):
        words = [b"-1", b"0", b"9" * 19, b"1e300", b"nan", b",", b"\n", b" ", b"\xff" * 4, b"*", b"=", b"."]
        for _ in range(random.integers(1, 4)):
            at, length = random.integers(len(content) + 1), random.integers(1, 40)
            new, lost = [
                (random.bytes(1), 1),
                (b"%d" % random.integers(10), 1),
                (b"", length),
                (content[at : at + length], 0),
                (words[random.integers(len(words))], random.integers(3)),
            ][random.integers(5)]
            content = content[:at] + new + content[at + lost :]
        return content

    return damage
