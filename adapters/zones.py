"""The many names of a bidding zone, as sources and downloads spell them."""

import re
import unicodedata

_COUNTRIES = {
    "AT": "austria|osterreich|oesterreich|ostrig",
    "BE": "belgium|belgien|belgique|belgie",
    "BG": "bulgaria|bulgarien",
    "CH": "switzerland|schweiz|suisse",
    "CZ": "czechia|czech republic|tschechien",
    "DE-LU": "germany|deutschland|tyskland|allemagne|luxembourg|luxemburg",
    "DK": "denmark|danmark|danemark|daenemark|denemarken",
    "EE": "estonia|estland|eesti",
    "ES": "spain|spanien|espana|espagne",
    "FI": "finland|finnland|suomi",
    "FR": "france|frankreich|frankrig",
    "GB": "great britain|united kingdom",
    "GR": "greece|griechenland",
    "HR": "croatia|kroatien",
    "HU": "hungary|ungarn",
    "IE": "ireland|irland",
    "IT": "italy|italien|italia",
    "LT": "lithuania|litauen|lietuva",
    "LV": "latvia|lettland|letland|latvija",
    "NL": "netherlands|niederlande|nederland|holland",
    "NO": "norway|norwegen|norge",
    "PL": "poland|polen|polska",
    "PT": "portugal",
    "RO": "romania|rumanien",
    "RS": "serbia|serbien",
    "SE": "sweden|schweden|sverige",
    "SI": "slovenia|slowenien",
    "SK": "slovakia|slowakei",
}
SPLIT_COUNTRIES = ("DK", "IT", "NO", "SE")
_DENMARK = f"(?:dk|{_COUNTRIES['DK']})"
_PARTS = {
    "DK1": f"(?:west(?:ern)?|vest) ?{_DENMARK}|{_DENMARK} ?(?:west|vest)|jutland|jylland|10ydk 1 w",
    "DK2": f"(?:east(?:ern)?|oe?st) ?{_DENMARK}|{_DENMARK} ?(?:east|oe?st)|zealand|sjaelland|10ydk 2 m",
    "DE-LU": "de ?lu|10y1001a1001a82h",
    "IT-CNOR": "(?:it|italy) (?:cnor|cent(?:re|ral) north)",
    "IT-CSUD": "(?:it|italy) (?:csud|cent(?:re|ral) south)",
    "IT-NORD": "(?:it|italy|italien) (?:nord|north)",
    "IT-SUD": "(?:it|italy|italien) (?:sud|south)",
    "IT-CALA": "(?:it|italy) (?:cala|calabria)",
    "IT-SARD": "(?:it|italy) (?:sard|sardinia)",
    "IT-SICI": "(?:it|italy) (?:sici|sicily)",
    "NO1": "oslo|10yno 1 2",
    "NO2": "kr sand|kristiansand|10yno 2 t",
    "NO3": "tr heim|trondheim|molde|10yno 3 j",
    "NO4": "tromso|10yno 4 9",
    "NO5": "bergen|10y1001a1001a48h",
    "SE1": "10y1001a1001a44p",
    "SE2": "10y1001a1001a45n",
    "SE3": "10y1001a1001a46l",
    "SE4": "10y1001a1001a47j",
    "SYS": "sys|system ?pri(?:ce|s)",
}
_CODES = {code.lower(): code for code in _COUNTRIES} | dict.fromkeys(("de", "lu", "ger", "deu"), "DE-LU")
_NUMBERED = "|".join(f"(?P<{code}>{code.lower()}|{_COUNTRIES[code]})" for code in ("DK", "NO", "SE"))
_FILLER = r"\b(bzn|cta|price|prices|pris|preis|spot|day|ahead|eur|dkk|[mk]wh?|area|zone|country|wind|solar)\b"
"""Words beside which two small letters are a country's code."""


def canonical_zone(name: str) -> str:
    """`DE`, `DE_LU` and `DE-LU` are one zone, as are `DK2` and `DK_2`. An unknown name stays as it is."""
    return _only_zone(name) or name


def is_a_zone(text: str) -> bool:
    """Whether the text is the name of a zone or a country, and nothing else."""
    return _only_zone(text) is not None


def covers(named: str, zone: str) -> bool:
    """Whether a name that was found is that of the zone, or of its country."""
    own = canonical_zone(zone)
    return _plain(named) == _plain(own) or (named in SPLIT_COUNTRIES and own.startswith(named))


def zones_in(text: str, *, countries: bool = True) -> set[str]:
    """The zones that a text names, or else the countries."""
    text = re.sub(r"\bEurope/\w+", " ", text)  # A time zone is no market.
    found, rest = _take_names(_plain(text), countries=countries)
    # Two letters are also words, so they count only in capitals, or beside nothing but a word such as "price".
    words = re.sub(_FILLER, " ", rest).split()
    if len(words) != 1 or words == rest.split():
        pattern = r"[(\[|]([A-Z]{2})\b" if text.isupper() and len(words) > 1 else r"(?<![A-Za-z])[A-Z]{2,3}(?![A-Za-z])"
        words = [word.lower() for word in re.findall(pattern, text) if word.lower() in rest.split()]
    found |= {_CODES[word] for word in words if word in _CODES}
    found |= {_CODES[code] for code in re.findall(r"\b10y([a-z]{2})\b", rest) if code in _CODES}
    return narrowest(found)


def narrowest(names: set[str]) -> set[str]:
    """Without any country that one of the zones lies in."""
    return {name for name in names if not any(other != name and other.startswith(name) for other in names)}


def _only_zone(text: str) -> str | None:
    found, rest = _take_names(_plain(text), countries=True)
    found |= {_CODES.get(word, "") for word in rest.split() if word not in ("bzn", "cta")}
    return found.pop() or None if len(found) == 1 else None


def _take_names(plain: str, *, countries: bool) -> tuple[set[str], str]:
    """The zones, and the text without their names."""
    found = set()
    for zone, pattern in _PARTS.items():
        plain, count = re.subn(rf"\b(?:{pattern})\b", " ", plain)
        if count:
            found.add(zone)
    numbered = rf"\b(?:{_NUMBERED}) ?([1-5])\b"
    for match in re.finditer(numbered, plain):
        found |= {code + match[0][-1] for code, name in match.groupdict().items() if name}
    plain = re.sub(numbered, " ", plain)
    for country, pattern in _COUNTRIES.items() if countries else ():
        plain, count = re.subn(rf"\b(?:{pattern})\b", " ", plain)
        if count:
            found.add(country)
    return found, plain


def _plain(text: str) -> str:
    """Small words without accents."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z]{2}|[A-Z][a-z])", " ", text).lower().replace("ø", "o").replace("æ", "ae")
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[a-z0-9]+", letters))
