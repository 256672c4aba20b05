"""What `--out` writes: CSV and JSON files, and an HTML report that needs nothing beside it."""

import base64
import io
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Template

from adapters.formats import ledger_to_csv, steps_to_csv, to_csv
from adapters.outputs.files import write_atomically
from scheduler.analysis.backtest import Backtest
from scheduler.analysis.plots import Plot, backtest_plots, study_plots
from scheduler.analysis.study import Study
from scheduler.analysis.summaries import Summary, backtest_days, backtest_summary, study_document, study_summary


def write_backtest(folder: Path, run: Backtest, inputs: Sequence[str]) -> None:
    _write(folder / "steps.csv", steps_to_csv(run.schedule.steps))
    if run.ledgers:
        _write(folder / "ledger.csv", ledger_to_csv(run.ledgers))
    _write(folder / "days.csv", _table(backtest_days(run)))
    _write(folder / "report.html", _page(backtest_summary(run), list(backtest_plots(run)), inputs))


def write_study(folder: Path, study: Study, inputs: Sequence[str]) -> None:
    document = study_document(study)
    plots = list(study_plots(study))
    _write(folder / "study.json", json.dumps(document, indent=1) + "\n")
    _write(folder / "cases.csv", _table(document["cases"]))
    for plot in plots:
        write_atomically(folder / f"{plot.name}.png", _image(plot, "png"))
    _write(folder / "report.html", _page(study_summary(study), plots, inputs))


def _write(path: Path, text: str) -> None:
    write_atomically(path, text.encode(errors="replace"))


def _table(rows: list[dict[str, Any]]) -> str:
    return to_csv(rows, list(rows[0]))


def _image(plot: Plot, kind: str) -> bytes:
    image = io.BytesIO()
    plot.figure.savefig(image, format=kind, dpi=150)
    return image.getvalue()


def _page(summary: Summary, plots: Sequence[Plot], inputs: Sequence[str]) -> str:
    template = Template(files(__package__).joinpath("report.html").read_text("utf-8"), autoescape=True)
    figures = [(plot.caption, base64.b64encode(_image(plot, "svg")).decode()) for plot in plots]
    return str(template.render(summary=summary, figures=figures, inputs=inputs))
