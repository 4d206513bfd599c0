import json

from tests.inputs.samples import lines, truth, write

SERIES = truth("2024-07-01", 1, "Europe/Berlin")
TEXT = lines("time (CET);a;b", (f"{t:%d.%m.%Y %H:%M};{v};{v + 2}" for t, v in SERIES.items()))


def test_json_has_the_figures_and_notes_go_to_standard_error(cli, tmp_path):
    outcome = cli("read", write(tmp_path, TEXT), "--location", "a", "--location", "b", "--json")
    assert json.loads(outcome.out) == {
        "rows": 24,
        "start": "2024-06-30T22:00:00+00:00",
        "end": "2024-07-01T22:00:00+00:00",
        "step_minutes": 60,
        "timezone": "Europe/Berlin",
        "mean": 13.0,
        "min": -4.25,
        "max": 30.25,
        "negative": 3,
    }
    assert "time zone Europe/Berlin, from the header" in outcome.err


def test_people_see_the_first_and_last_rows_in_local_time(cli, tmp_path):
    outcome = cli("read", write(tmp_path, TEXT), "--column", "b", "--timezone", "UTC-6")
    assert outcome.code == 0 and outcome.out == ""
    assert "2024-07-01 00:00 -0600" in outcome.err and "2024-07-01 23:00 -0600" in outcome.err


def test_an_open_question_exits_2_and_names_its_flag(cli, tmp_path):
    outcome = cli("read", write(tmp_path, TEXT))
    assert outcome.code == 2 and "'a', 'b'" in outcome.err and "--column" in outcome.err
    assert cli("read", write(tmp_path, TEXT), "--gaps", "ignore").code == 2
