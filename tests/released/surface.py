"""Every name that a user's program can rely on, one to a line. As a program, it prints them for a new release."""

import contextlib
import inspect
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer
from prometheus_client.parser import text_string_to_metric_families

import model
from model.days import DAY, HOUR, MINUTE, iso
from scheduler.cli.app import app
from scheduler.config.keys import all_keys
from tests.support.rig import Rig


def names(rig):
    rig.reload("bidding.enabled=true", "rfnbo.mode=report")
    rig.run(DAY / 4)
    rig.post("telemetry", storage_kg=9000, wind_mw=50, electrolyzer_mw=20)
    rig.step()
    found = {*python_api(), *commands(typer.main.get_command(app), "h2sched"), *keys(), *http(rig), *metrics(rig)}
    trip(rig)
    return found | {*http(rig), *metrics(rig)}


def trip(rig):
    """The electrolyzer is held on, and says that it is. Then it reports off."""
    rig.post("overrides", kind="hold", state="on", end=iso(rig.now() + HOUR))
    for state, load_mw in (("on", 20), ("on", 20), ("off", 0)):
        rig.true_time += MINUTE
        rig.post("telemetry", state=state, electrolyzer_mw=load_mw)
        rig.step()


def python_api():
    for name in model.__all__:
        value = getattr(model, name)
        yield f"python {name}"
        if is_dataclass(value):
            yield from (f"python {name} field {at} {field.name}" for at, field in enumerate(fields(value)))
        if inspect.isfunction(value):
            yield from (f"python {name} argument {argument}" for argument in inspect.signature(value).parameters)
        else:
            yield from (f"python {name}.{member}" for member in vars(value) if not member.startswith(("_", "model_")))


def commands(command, path):
    yield f"command {path}"
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"command {path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{path} {name}")


def keys():
    return (f"key {key}" for key in all_keys())


def http(rig):
    for rule in rig.http.application.url_map.iter_rules():
        yield from (f"route {method} {rule.rule}" for method in rule.methods - {"HEAD", "OPTIONS"})
    paths = {
        "setpoint": "setpoint",
        "status": "status",
        "plan": f"plans/{rig.today}",
        "results": f"results/{rig.today}",
        "bid": f"bids/{rig.today + DAY}",
        "nordpool": f"bids/{rig.today + DAY}?format=nordpool",
        "position": f"positions/{rig.today + DAY}",
        "alarms": "alarms",
        "ledger": f"ledger/{rig.today:%Y-%m}",
    }
    for name, path in paths.items():
        reply = rig.http.get(f"/api/v1/{path}")
        assert reply.status_code == 200, reply.text
        yield from json_fields(reply.json, f"json {name}")


def json_fields(value, path):
    yield path
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from json_fields(inner, f"{path}.{name}")
    elif isinstance(value, list) and value:
        yield from json_fields(value[0], path)


def metrics(rig):
    for family in text_string_to_metric_families(rig.http.get("/metrics").text):
        for sample in family.samples:
            yield " ".join(["metric", sample.name, *sorted(sample.labels)])


def present_names():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), Rig(Path(folder)) as rig:
        return names(rig)


if __name__ == "__main__":
    print(*sorted(present_names()), sep="\n")
