"""From files, as people save them, to contracts and markets."""

from pathlib import Path

from crossprice.books.book import Book, Reported, Trade, read_book
from crossprice.books.options import ReadOptions

BUILT_IN = Path(__file__).with_name("built-in.csv")

__all__ = ["BUILT_IN", "Book", "ReadOptions", "Reported", "Trade", "read_book"]
