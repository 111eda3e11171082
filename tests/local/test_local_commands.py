import csv
import json
import sys

import networkx as nx
import pytest

from app.cli import main
from crawler.documents import ProgressDocument
from tests.support.graphfiles import lines
from tests.support.service import run_graphletd

SOCIAL = nx.powerlaw_cluster_graph(2_000, 4, 0.5, seed=2)
TRIANGLES = sum(nx.triangles(SOCIAL).values()) // 3


@pytest.fixture
def graphletd(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, beside social.csv. Gives (exit code, output, errors)."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "social.csv").write_text("from,to\n" + lines([*SOCIAL.edges, (7, 7)], "{a},{b}"))

    def run(command):
        monkeypatch.setattr(sys, "argv", ["graphletd", *command.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def test_json_is_one_progress_document_and_notes_go_to_standard_error(graphletd, tmp_path):
    process = run_graphletd("estimate", tmp_path / "social.csv", "--max-calls", 300, "--json")
    document = ProgressDocument.model_validate_json(process.stdout)
    assert (process.returncode, document.state, document.stop_reason) == (0, "done", "max_calls")
    assert document.progress.api_calls == 300
    assert [estimate.graphlet for estimate in document.estimates] == [f"G{n}" for n in range(1, 9)]
    assert "Dropped 1 loop" in process.stderr


def test_exact_table_has_the_counts(graphletd):
    code, output, _ = graphletd("estimate social.csv --method EXACT --sizes 3")
    assert code == 0
    assert (
        next(row for row in output.splitlines() if "triangle" in row).split()[-1]
        == f"{TRIANGLES:,}"
    )


def test_walk_on_a_file_gives_counts(graphletd):
    _, output, _ = graphletd(
        "estimate social.csv --method srw1cssnb --sizes 3 --max-steps 50000 --seed 1 --json"
    )
    assert json.loads(output)["estimates"][1]["count"] == pytest.approx(TRIANGLES, rel=0.1)


def test_table_tells_how_to_repeat_the_run(graphletd):
    _, first, _ = graphletd("estimate social.csv --max-calls 200")
    table, _, seed = first.partition("Repeat this run with ")
    assert "95% interval" in table
    assert graphletd(f"estimate social.csv --max-calls 200 {seed}")[1] == table


def test_output_holds_the_estimates(graphletd, tmp_path):
    _, output, _ = graphletd("estimate social.csv --max-calls 200 --seed 9 --json -o out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    printed = [estimate["concentration"] for estimate in json.loads(output)["estimates"]]
    assert [float(row["concentration"]) for row in rows] == pytest.approx(printed)
    assert rows[0]["seed"] == "9"


def test_evaluate_runs_every_method_at_every_budget(graphletd):
    shared = "social.csv --sizes 3 --json"
    _, output, _ = graphletd(
        f"evaluate {shared} --method srw1,srw2css --max-calls 100,300 --runs 3 --seed 5"
    )
    document = json.loads(output)
    assert [
        (run["method"], run["progress"]["api_calls"], run["request"]["seed"])
        for run in document["runs"]
    ] == [
        (method, calls, seed)
        for method in ("srw1", "srw2css")
        for calls in (100, 300)
        for seed in (5, 6, 7)
    ]
    _, alone, _ = graphletd(f"estimate {shared} --method srw2css --max-calls 300 --seed 7")
    assert document["runs"][-1]["estimates"] == json.loads(alone)["estimates"]

    truth = TRIANGLES / sum(document["exact_counts"].values())
    errors = [run["estimates"][1]["concentration"] / truth - 1 for run in document["runs"][-3:]]
    triangle = document["summary"][-1]["graphlets"][1]
    assert triangle["bias"] == pytest.approx(sum(errors) / 3)
    assert triangle["nrmse"] == pytest.approx((sum(error**2 for error in errors) / 3) ** 0.5)


def test_truth_file_is_used_and_its_gaps_are_counted(graphletd, tmp_path):
    (tmp_path / "truth.json").write_text('{"social.csv": {"counts": {"G1": 3, "G2": 1}}}')
    _, output, _ = graphletd(
        "evaluate social.csv --max-calls 50 --runs 1 --truth truth.json --json"
    )
    document = json.loads(output)
    assert document["summary"][0]["graphlets"][1]["truth"] == 0.25
    assert document["exact_counts"]["G8"] == sum(
        len(c) == 4 for c in nx.enumerate_all_cliques(SOCIAL)
    )


def test_plot_has_a_line_for_each_method(graphletd, tmp_path):
    command = "evaluate social.csv --sizes 3 --method srw1,srw2css --max-calls 320 --runs 2"
    code, output, _ = graphletd(f"{command} --plot errors.svg")
    assert code == 0
    assert "srw2css, 320 calls: 2 runs" in output
    assert all(
        word in (tmp_path / "errors.svg").read_text() for word in ("srw1", "srw2css", "size 3")
    )


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("estimate absent.csv", 2, "absent.csv: cannot be read"),
        ("estimate social.csv --sizes three", 2, "--sizes takes whole numbers"),
        ("estimate social.csv --sizes 2", 2, "--sizes: should be greater than or equal to 3"),
        ("estimate social.csv --method magic", 2, "--method: "),
        ("estimate social.csv --max-calls 0", 2, "--max-calls: "),
        ("estimate social.csv --columns from,whom", 2, "no column 'whom'"),
        ("estimate social.csv --start nobody", 1, "'nobody' is not in the graph"),
        ("estimate social.csv -o out.docx", 2, ".svg or .png"),
        ("estimate social.csv -o nowhere/out.csv", 2, "no folder nowhere"),
        ("estimate social.csv --method exact --sizes 7", 2, "estimate it with method auto"),
        ("evaluate social.csv --sizes 7", 2, "supply the counts with --truth"),
        ("evaluate social.csv --max-calls 2k", 2, "--max-calls takes whole numbers"),
        ("evaluate social.csv --truth social.csv", 2, "is not JSON"),
        ("evaluate social.csv --truth other.json", 2, "no entry 'social.csv'"),
        ("evaluate social.csv --truth small.json", 2, "graph of 5 nodes, not 2,000"),
        ("evaluate social.csv --truth bad.json", 2, "social.csv.counts.G1"),
    ],
)
def test_failure_is_one_line_and_an_exit_code(graphletd, tmp_path, command, code, cause):
    (tmp_path / "other.json").write_text('{"other.csv": {}}')
    (tmp_path / "small.json").write_text('{"social.csv": {"nodes": 5, "counts": {}}}')
    (tmp_path / "bad.json").write_text('{"social.csv": {"counts": {"G1": -1}}}')
    exit_code, output, errors = graphletd(f"{command} --json")
    assert (exit_code, output) == (code, "")
    assert errors.splitlines()[-1].startswith("error: ")
    assert cause in errors.splitlines()[-1]
