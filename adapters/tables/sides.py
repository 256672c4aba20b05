"""The words for selling and for buying, and for a sign that a file explains."""

import re

from adapters.tables.header import Header, words

SALE = (
    r"export|sold|\bsales?\b|\bsell|verkauf|verkoop|\bsalg\b|solgt|\bsälj|myynti|\bven[dt]|v[aâ]nzare|sprzeda|prodej"
    r"|eladás|einspeis|inject|feed in|^s$|^ask$"
)
PURCHASE = (
    r"import|bought|purchase|\bbuy|\bkauf|einkauf|\b(in)?koop|\bk[øö]bt?\b|\bköp|\bosto|\bachat|compra|acquist"
    r"|cump[aă]rare|kupno|zakup|nákup|vétel|bezug|offtake|withdraw|soutirage|afname|^b$|^bid$"
)
_PLUS = r"(?i)positi[vf]|\+|> ?0"
_MINUS = r"(?i)negati[vf]|< ?0|[-\u2212] ?[=:]|[=:] ?[-\u2212]|^ ?[-\u2212]|\w [-\u2212] ?$"


def side_of(text: str) -> int:
    """1 for the words of a sale, -1 for those of a purchase, and 0 for neither or both."""
    return bool(re.search(SALE, words(text))) - bool(re.search(PURCHASE, words(text)))


def stated_sign(header: Header, column: int) -> int:
    """That of a sale, by a phrase such as `positive = buy` in the column's name or a note; else 0."""
    for phrase in re.split(r"[\n,;/()\[\]]|\. | and ", f"{header.names[column]}\n{header.notes}"):
        if sign := (bool(re.search(_PLUS, phrase)) - bool(re.search(_MINUS, phrase))) * side_of(phrase):
            return sign
    return 0
