from random import Random

import pytest


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """A function that puts text or bytes in a file, unchanged, and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="cloud.txt"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def damaged():
    """A function that yields seeded copies of a file: cut, or with bytes lost, changed or added."""
    random = Random(0)
    scraps = [bytes([byte]) for byte in b'\0\xff\n\r\t ,;"#-.e09x'] + [b"", b"nan", b"9" * 30]

    def damaged(content, count):
        for _ in range(count):
            data = bytearray(content.encode() if isinstance(content, str) else content)
            for _ in range(random.randint(1, 3)):
                start = random.randint(0, len(data))
                data[start : start + random.choice([0, 1, 1, 1, 4, 999])] = random.choice(scraps)
            yield bytes(data)

    return damaged
