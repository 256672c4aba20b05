"""The manual's commands, code, examples and links work as they are written."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.support.processes import h2sched, setting

DOCS = ROOT / "docs"
NUMBER = r"-?\d[\d,]*(?:\.\d+)?"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def says_the_same(shown, printed):
    """Equally good plans differ a little from one processor to another, so the numbers need only be close."""
    if re.sub(NUMBER, "#", shown).split() != re.sub(NUMBER, "#", printed).split():
        return False
    expected, found = ([float(each.replace(",", "")) for each in re.findall(NUMBER, line)] for line in (shown, printed))
    return found == pytest.approx(expected, rel=0.03)


def test_the_tutorials_commands_print_what_it_shows(tmp_path):
    shutil.copy(ROOT / "config.toml", tmp_path)
    examples = [block.splitlines() for block in blocks("tutorial.md", "console")]
    assert len(examples) == 4
    for command, *shown in examples:
        printed = h2sched(*shlex.split(command.removeprefix("$ h2sched"))).stdout.splitlines()
        assert [
            line for line in shown if line != "..." and not any(says_the_same(line, each) for each in printed)
        ] == []
    assert (tmp_path / "report/report.html").exists()
    assert all(path.read_text().startswith("# SYNTHETIC") for path in tmp_path.glob("samples/*"))


def test_the_offer_is_printed_as_its_page_shows():
    h2sched("samples", "samples")
    ((command, *shown),) = (block.splitlines() for block in blocks("reserves.md", "console"))
    printed = h2sched(*shlex.split(command.removeprefix("$ h2sched"))).stdout.splitlines()
    assert [line for line in shown if line != "..." and not any(says_the_same(line, each) for each in printed)] == []


def test_the_pandas_example_runs_on_samples_which_never_replace_real_files(tmp_path):
    h2sched("samples", "samples", "--days", 2)
    (code,) = blocks("python.md", "python")
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert re.search(r"2027-03-01 00:00:00\+01:00.*\n2027-03-02 00:00:00\+01:00.*\nEUR \d", printed)

    (tmp_path / "samples/wind.csv").write_text("mine")
    assert "is not a sample" in h2sched("samples", "samples", status=2).stderr
    assert (tmp_path / "samples/wind.csv").read_text() == "mine"


@pytest.mark.parametrize("name", sorted(path.stem for path in DOCS.glob("examples/*.toml")))
def test_an_example_passes_the_check_and_serves_its_customer_in_the_demo(memory_path, name):
    options = ["--config", DOCS / f"examples/{name}.toml"]
    options += setting(f"service.state_dir={memory_path}", "service.listen=127.0.0.1:0")
    this_years_share = ("--set", "rfnbo.grid_renewable_fraction=0.8")
    assert "warning" not in h2sched("check", "--offline", *options, *this_years_share).stdout
    log = h2sched("demo", "--start", "2027-05-04", "--days", 1, "--speed", 1e9, *options).stderr
    totals = json.loads((memory_path / "results/2027-05-04.json").read_text())["totals"]
    assert totals["shortfall_kg"] == 0 < totals["hydrogen_kg"]
    assert "alarm" not in log


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda path: path.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
