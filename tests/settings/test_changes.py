import pytest
from pydantic import model_validator

from ucsim.errors import InputError
from ucsim.settings import Settings, override, parse, part, spell_out


class Series(Settings):
    file: str
    column: str = ""

    @model_validator(mode="before")
    @classmethod
    def _short(cls, given):
        return {"file": given} if isinstance(given, str) else given


class Model(Settings):
    prices: Series
    gas: float | Series = 4.0
    wind: Series = Series(file="wind.csv")
    others: list[Series] = []  # noqa: RUF012


def changed(given, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return parse(Model, override(spell_out(Model, given, changes, "s"), changes), "s")


def test_a_change_inside_a_group_keeps_the_rest_of_it():
    given = {"prices": "a.csv", "others": ["b.csv", "c.csv"]}
    model = changed(given, prices__column="x", wind__column="y", others__1__column="z")
    assert model.prices == Series(file="a.csv", column="x")
    assert model.wind == Series(file="wind.csv", column="y")
    assert model.others == [Series(file="b.csv"), Series(file="c.csv", column="z")]
    assert given == {"prices": "a.csv", "others": ["b.csv", "c.csv"]}


def test_a_change_may_supply_a_required_group():
    assert changed({}, prices__file="a.csv").prices.file == "a.csv"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "s, prices: this setting is required"),
        ({"prices": {}}, "s, prices.file: this setting is required"),
        ({"prices": "a", "gas": {"flie": "b"}}, "s, gas: unknown key 'flie'. Did you mean 'file'"),
        ({"prices": "a", "gas": [4, 6]}, "s, gas: .* list several under `grid`"),
        ({"prices": "a", "others": ["b", 3]}, "s, others.1: this should be a group"),
    ],
)
def test_errors_name_the_setting(given, message):
    with pytest.raises(InputError, match=message):
        parse(Model, given, "s")


def test_a_part_takes_what_it_is_not_given():
    class Small(Settings):
        size_mw: float = 1
        label: str = ""

    class Whole(Settings):
        size_mw: float = 1
        cost: float = 2

    assert part(Small, Whole(size_mw=5), label="a") == Small(size_mw=5, label="a")
    assert part(Small, Whole(size_mw=5), label="a", size_mw=7).size_mw == 7
