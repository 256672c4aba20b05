"""A year of one farm's bids through the command line, beside the same command of an earlier release."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import psutil

from model.days import DAY, HOUR
from scheduler.simulation.scenario import Scenario
from tests.support.plants import paper_plant, write_series

PROJECT = Path(__file__).parents[2]
RELEASE = "310555b"
YEAR = (datetime(2018, 12, 31, 23, tzinfo=UTC), datetime(2019, 12, 31, 23, tzinfo=UTC))


def one_farms_year(folder):
    """For the release and for this code: the seconds, the result, and the megabytes as it went."""
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(scratch, RELEASE))
        prices, wind, forecast = real_files(folder) if folder else synthetic_files(Path(scratch))
        arguments = ["--prices", prices, "--wind", wind, "--wind-forecast", forecast, "--storage-kg", "11000", "--bid"]
        return [backtest(code, arguments, Path(scratch)) for code in (Path(scratch, RELEASE), PROJECT)]


def real_files(folder):
    names = ("dk2-2019-prices.csv", "one-farm-2019-wind-actual.csv", "one-farm-2019-wind-forecast.csv")
    return [folder.resolve() / name for name in names]


def synthetic_files(scratch):
    plant = paper_plant()
    scenario = Scenario.synthetic(plant, 1, 0.2)
    columns = [
        ("price_eur_mwh", scenario.prices_eur_mwh(*YEAR)),
        ("wind_mw", scenario.wind_mw(*YEAR)),
        ("wind_mw", scenario.forecast_mw(plant, *YEAR, YEAR[0] - DAY)),
    ]
    return [
        write_series(scratch / f"{at}.csv", name, series.resample(*YEAR, HOUR))
        for at, (name, series) in enumerate(columns)
    ]


def backtest(code, arguments, scratch):
    """Each runs as its user would run it, so the number of BLAS threads is its own choice."""
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    command = [sys.executable, "-P", "-m", "scheduler", "backtest", *arguments, "--format", "json"]
    megabytes = []
    began = time.perf_counter()
    with (scratch / "result.json").open("wb") as output:
        process = psutil.Popen(
            command, cwd=scratch, env=environment | {"PYTHONPATH": str(code)}, stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            megabytes.append(process.memory_info().rss / 2**20)
            time.sleep(0.2)
    seconds = time.perf_counter() - began
    return seconds, json.loads((scratch / "result.json").read_text())["backtest"], megabytes
