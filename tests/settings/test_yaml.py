import pytest

from ucsim.errors import InputError
from ucsim.settings import load_yaml, parse_assignments

TEXT = "title: Île\ngrid:\n  gas_price: [4, 6.5]  # $\n"
MEANING = {"title": "Île", "grid": {"gas_price": [4, 6.5]}}
LAUGHS = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(9)
)
DEEP_BY_ALIAS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30))


@pytest.fixture
def load(tmp_path):
    def call(content):
        path = tmp_path / "study.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_yaml(path)

    return call


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_windows_encodings(load, encoding):
    assert load(TEXT.replace("\n", "\r\n").encode(encoding)) == MEANING


@pytest.mark.parametrize(
    ("old", "new"),
    [(": ", ":\t"), ("\n", "\t\n\t\n"), (" ", "\xa0"), ("\n", "\r"), ("$\n", "\n\x1a")],
)
def test_invisible_characters(load, old, new):
    assert load(TEXT.replace(old, new)) == MEANING


def test_values_are_what_they_look_like(load):
    text = "v: [1e-4, 010, 1_000, NO, off, 1:30, 2011-01-01, true, null, -.5, '7']"
    expected = [0.0001, 10, 1000, "NO", "off", "1:30", "2011-01-01", True, None, -0.5, "7"]
    assert load(text) == {"v": expected}


def test_anchors_and_merges(load):
    assert load("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already on line 1"),
        ("a:\n\tb: 1", "line 2.*Indent with spaces"),
        ('a: "C:\\Users\\me"', "single quotes"),
        (TEXT.encode("cp1252"), "line 1: the byte 0xCE is not UTF-8"),
        ("a: \x01", "line 1: the character U.0001"),
        ("a: !!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("a: !!bool maybe", "not a valid bool"),
        ("a: " + "9" * 5000, "not a valid int"),
        ("a: " + "[" * 5000, "20 levels of nesting"),
        (DEEP_BY_ALIAS, "20 levels of nesting"),
        (LAUGHS, "200,000 values"),
        ("a: &a 1\nb: [" + "*a, " * 201 + "]", "200 aliases"),
        ("a: &a [*a]", "inside its own anchor"),
        ("#" * 1_000_001, "limit of 1,000,000 bytes"),
        ("[a]: 1", "a key is not a name"),
        ("", "no settings found"),
    ],
    ids=range(16),
)
def test_refusals(load, content, message):
    with pytest.raises(InputError, match=f"study.yaml.*{message}"):
        load(content)


def test_assignments():
    assert parse_assignments(["a.b=[1, 2e3]", "c=x=y"]) == {"a.b": [1, 2000.0], "c": "x=y"}
    for bad in "a", "a=[1", "a=" + "[" * 100:
        with pytest.raises(InputError, match="--set, a"):
            parse_assignments([bad])
