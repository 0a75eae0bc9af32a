from datetime import date

import pytest

from pvetl.report import words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (words.number(-1234.56, 1, "kW"), "−1,234.6 kW"),
        (words.number(-0.004, 2, "%", sign=True), "0.00 %"),
        (words.number(0.5, 1, sign=True), "+0.5"),
        (words.number(float("nan")), "–"),
        (words.percent(0.8214), "82.1 %"),
        (words.percent(None), "–"),
        (words.rough(99.97), "100"),
        (words.energy(0), "0 kWh"),
        (words.energy(0.846), "0.85 kWh"),
        (words.energy(9876.4), "9,876 kWh"),
        (words.energy(-48_940), "−48.9 MWh"),
        (words.energy(28_500_000), "28.5 GWh"),
        (words.money(622_043, "EUR"), "622,000 EUR"),
        (words.money(0.4, "EUR"), "0.40 EUR"),
        (words.moneys({"USD": 5, "EUR": 1200}), "1,200 EUR + 5 USD"),
        (words.day(date(2014, 9, 8)), "8 Sep 2014"),
        (words.duration(1), "1 day"),
        (words.duration(470), "15 months"),
        (words.some(["INV10", "inv2", "INV1"], 2), "INV1, inv2 and 1 more"),
    ],
)
def test_values_read_as_people_write_them(text, expected):
    assert text.replace("\N{NO-BREAK SPACE}", " ") == expected


def test_names_of_any_form_can_be_sorted():
    names = ["10", "9", "a", "a1", "²", "9" * 5000, ""]
    assert sorted(names, key=words.natural)[:3] == ["", "9", "10"]
