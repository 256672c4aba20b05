"""Whatever is wrong with whichever key, the message is a whole sentence in the file's own terms."""

import re
from pathlib import Path

import pytest

from model import InputError
from scheduler.config.keys import all_keys
from scheduler.config.load import ConfigSource

WRONG = (
    *("-7e15", "7e15", "0", "2.5", "nan", "true", '""', '"no such thing#"', '"http://[x"', "2026-12-25", "25"),
    *("[]", "[-1]", '["x"]', "[[1]]", "[[1, 2, 3]]", '[["a", 2]]', "[{}]", "[1, 2, 3, 4, 5, 6, 7, 8]", "{ a = 1 }"),
)
SENTENCE = re.compile(r"plant\.toml: [a-z_0-9.\[\]]+[a-z0-9\]]: \S+( \S+){2,}")
JARGON = re.compile(
    r"Input|should|Field|Tuple|String|validation|datetime\.|\.\.[a-z]|: [A-Z][a-z]+ |see the key|\{\w+[:}]"
)


def messages(text):
    Path("plant.toml").write_text(text)
    try:
        ConfigSource(Path("plant.toml")).load()
    except InputError as error:
        return str(error).splitlines()
    return []


def one_key_of_each_kind():
    return {(str(field.annotation), str(field.metadata)): key for key, field in all_keys().items()}.values()


@pytest.mark.parametrize("key", one_key_of_each_kind())
def test_each_kind_of_key_is_refused_in_whole_sentences(key):
    said = [line for value in WRONG for line in messages(f"{key} = {value}")]
    assert said
    assert [line for line in said if not SENTENCE.fullmatch(line) or JARGON.search(line)] == []


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("hours = [6, 21]", "tariff_eur_mwh: it is missing; add it"),
        (
            'tariff_eur_mwh = 5\nhours = "21:20-05:30"',
            "hours: '21:20' is not a quarter-hour from 00:00 to 24:00; write",
        ),
        ("tariff_eur_mwh = 5\nhours = [6, 12, 21]", "hours: [6, 12, 21] is not a start and an end; write"),
        ('tariff_eur_mwh = 5\ndates = ["25.12."]', "dates: '25.12.' is not a date; write 2026-12-25"),
        ("tariff_eur_mwh = 5\nmonths = [13]", "months: 13 is not valid; it must be less than or equal to 12"),
        (
            "tariff_eur_mwh = 5\ndate = [2026-12-25]",
            "date: unknown key; did you mean grid.import_tariff_periods.dates?",
        ),
    ],
)
def test_a_mistake_in_a_tariff_period_names_which_one_and_costs_a_lenient_load_only_the_periods(lines, message):
    table = "[[grid.import_tariff_periods]]\n"
    (said,) = messages(f"[grid]\nimport_limit_mw = 9\n{table}tariff_eur_mwh = 1\n{table}{lines}")
    assert said.startswith(f"plant.toml: grid.import_tariff_periods[2].{message}")
    assert ConfigSource(Path("plant.toml")).load_leniently()[0].plant.grid.import_limit_mw == 9
