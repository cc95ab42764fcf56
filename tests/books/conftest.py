import warnings

import pytest

import crossprice as cp


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a book. Its warnings are left for the test to find in the book."""

    def read(content, name="book.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cp.BookWarning)
            return cp.read_book(tmp_path / name, **options)

    return read
