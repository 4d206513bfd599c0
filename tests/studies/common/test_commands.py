"""`run`, `init`, `inspect` and `report` as a user gives them."""

import json
import shutil

from ucsim.studies.files import bundled_studies


def test_run_tells_the_answer_on_standard_error(bench, cli, monkeypatch):
    monkeypatch.chdir(bench.folder)
    assert "load (size_mw=1): new" in cli("run", "study.yaml", "--dry-run").err
    outcome = cli("run", "study.yaml", "--jobs", 1)
    assert (outcome.code, outcome.out) == (0, "")
    assert "The best is 29." in outcome.err
    assert (bench.folder / "results" / "study" / "report.html").exists()
    assert cli("run", "study.yaml", "--dry-run").err == "Nothing to do.\n"


def test_bad_arguments_exit_2(bench, cli):
    for arguments, message in [
        (("run", "no-such-study"), "neither a file nor a bundled study"),
        (("run", bench.study, "--out", bench.study), "cannot keep results here"),
        (("inspect", bench.folder), "no such file"),
        (("report", bench.study), "not readable as netCDF"),
        (("init", "no-such-study"), "no bundled study"),
    ]:
        outcome = cli(*arguments)
        assert outcome.code == 2
        assert message in outcome.err


def test_init_copies_comments_and_overwrites_nothing(cli, tmp_path):
    name, original = next(iter(bundled_studies().items()))
    assert cli("init", name, tmp_path / "new").code == 0
    copy = tmp_path / "new" / original.name
    assert copy.read_bytes() == original.read_bytes()
    copy.write_text("mine")
    assert cli("init", name, tmp_path / "new").code == 2
    assert copy.read_text() == "mine"


def test_inspect(bench, cli):
    bench.run({"name": "=1+1", "grid.size_mw": [-1, 1, 2]})
    rows = json.loads(cli("inspect", bench.out, "--json").out)
    assert [(row["size_mw"], row["profit"]) for row in rows] == [(-1, None), (1, 14), (2, 29)]

    lines = [line.split() for line in cli("inspect", bench.out).err.splitlines()]
    assert ["2", "solved", "29", "=1+1"] in lines
    one = "inspect", bench.out / "results.nc", "--point", "size_mw=2"
    assert ["profit", "29", "$", "Profit"] in [line.split() for line in cli(*one).err.splitlines()]

    assert cli(*one, "--csv", bench.folder / "a.csv").code == 0
    assert (bench.folder / "a.csv").read_text().splitlines()[1] == "2,29.0,'=1+1,solved,"
    assert cli(*one, "--variable", "level", "--csv", "-").out.splitlines()[:2] == [
        "size_mw,time,level",
        "2,2011-01-01,20.0",
    ]
    assert "Did you mean 'level'" in cli(*one, "--variable", "levl").err


def test_report_needs_only_the_results_file(bench, cli):
    bench.run()
    (elsewhere := bench.folder / "elsewhere").mkdir()
    shutil.copy(bench.out / "results.nc", elsewhere)
    (bench.folder / "load.txt").unlink()
    assert cli("report", elsewhere).code == 0
    redrawn = (elsewhere / "report.html").read_text()
    assert hash(redrawn) == hash((bench.out / "report.html").read_text())
    assert '<p class="notice">Synthetic weather. These figures describe' in redrawn


def test_report_refuses_results_that_lost_a_variable(bench, cli):
    bench.run().drop_vars("profit").to_netcdf(bench.folder / "cut.nc")
    outcome = cli("report", bench.folder / "cut.nc")
    assert outcome.code == 2
    assert "profit" in outcome.err
