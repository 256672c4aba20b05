"""The variables. Each one's id is its path in the JSON, such as `setpoint.stacks.1.load_mw`."""

from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from asyncua import Node, Server, ua

from adapters.formats import to_json
from adapters.outputs.base import Bulletin
from model.operation.telemetry import AMOUNTS

NAMESPACE = "urn:h2sched"
MEASUREMENTS = "measurements"
_TYPES = ua.VariantType
_ALARM_FIELDS = {
    "id": _TYPES.Int64,
    "kind": _TYPES.String,
    "level": _TYPES.String,
    "text": _TYPES.String,
    "subject": _TYPES.String,
    "raised_at": _TYPES.DateTime,
}
_OF_THE_SETPOINT = {
    **dict.fromkeys(("state", "reason", "plan_id"), _TYPES.String),
    **dict.fromkeys(("provisional", "fallback", "demo"), _TYPES.Boolean),
    **dict.fromkeys(("issued_at", "valid_until"), _TYPES.DateTime),
    "heartbeat": _TYPES.Int64,
}
"""The rest are amounts."""


class Variable(NamedTuple):
    path: str
    kind: ua.VariantType
    value: Any = None


def published(bulletin: Bulletin, seconds_left: int) -> Iterator[Variable]:
    setpoint = bulletin.setpoint
    for name in (each.name for each in fields(setpoint) if each.name != "stacks"):
        yield Variable(f"setpoint.{name}", _OF_THE_SETPOINT.get(name, _TYPES.Double), getattr(setpoint, name))
    yield Variable("setpoint.seconds_left", _TYPES.Int32, seconds_left)
    for stack in setpoint.stacks:
        yield Variable(f"setpoint.stacks.{stack.id}.state", _TYPES.String, stack.state)
        yield Variable(f"setpoint.stacks.{stack.id}.load_mw", _TYPES.Double, stack.load_mw)
    yield Variable("alarms.count", _TYPES.Int32, len(bulletin.alarms))
    for name, kind in _ALARM_FIELDS.items():
        yield Variable(f"alarms.{name}", kind, [getattr(alarm, name) for alarm in bulletin.alarms])
    yield Variable("alarms.json", _TYPES.String, to_json(bulletin.alarms).decode())


def writable(stacks: int) -> Iterator[Variable]:
    for name in AMOUNTS:
        yield Variable(f"{MEASUREMENTS}.{name}", _TYPES.Double)
    yield Variable(f"{MEASUREMENTS}.state", _TYPES.String)
    yield Variable(f"{MEASUREMENTS}.remote", _TYPES.Boolean)
    for number in range(1, stacks + 1):
        yield Variable(f"{MEASUREMENTS}.stacks.{number}.state", _TYPES.String)
        yield Variable(f"{MEASUREMENTS}.stacks.{number}.load_mw", _TYPES.Double)


class Nodes:
    def __init__(self, server: Server, namespace: int) -> None:
        self._server = server
        self._namespace = namespace
        self._nodes: dict[str, Node] = {"": server.nodes.objects}
        self._variables: dict[str, Variable] = {}
        self._shown: tuple[Bulletin, int] | None = None

    def measurement_at(self, node_id: ua.NodeId) -> Variable | None:
        variable = self._variables.get(str(node_id.Identifier)) if node_id.NamespaceIndex == self._namespace else None
        return variable if variable and variable.path.startswith(f"{MEASUREMENTS}.") else None

    async def show(self, bulletin: Bulletin, now: datetime) -> None:
        """Nothing here waits, so a read of several variables never mixes two setpoints."""
        setpoint = bulletin.setpoint
        seconds_left = max((setpoint.valid_until - now) // timedelta(seconds=1), 0)
        if self._shown is not None and self._shown[0] is bulletin and self._shown[1] == seconds_left:
            return
        self._shown = (bulletin, seconds_left)
        variables = {each.path: each for each in published(bulletin, seconds_left)}
        for variable in (*variables.values(), *writable(len(setpoint.stacks))):
            if variable.path not in self._variables:
                await self._add(variable)
        for path in (each for each in self._variables if not each.startswith(MEASUREMENTS)):
            if path not in variables:  # A stack that a reload has taken away.
                value = _bad(ua.StatusCodes.BadOutOfService, now)
            elif not seconds_left:
                value = _bad(ua.StatusCodes.BadTimeout, now)
            else:
                value = _dated(ua.DataValue(variant_of(variables[path])), setpoint.issued_at)
            await self._server.write_attribute_value(self._nodes[path].nodeid, value)

    async def _add(self, variable: Variable) -> None:
        parent, _, name = variable.path.rpartition(".")
        node = await (await self._folder(parent)).add_variable(
            self._id(variable.path), self._name(name), None, datatype=ua.NodeId(ua.Int32(variable.kind.value))
        )
        rank = ua.ValueRank.OneDimension if isinstance(variable.value, list) else ua.ValueRank.Scalar
        await node.write_value_rank(rank)
        await self._server.write_attribute_value(node.nodeid, _bad(ua.StatusCodes.BadWaitingForInitialData))
        if variable.path.startswith(MEASUREMENTS):
            for attribute in (ua.AttributeIds.AccessLevel, ua.AttributeIds.UserAccessLevel):
                for bit in (ua.AccessLevel.CurrentWrite, ua.AccessLevel.StatusWrite, ua.AccessLevel.TimestampWrite):
                    await node.set_attr_bit(attribute, bit)
        self._nodes[variable.path] = node
        self._variables[variable.path] = variable

    async def _folder(self, path: str) -> Node:
        if path not in self._nodes:
            parent, _, name = path.rpartition(".")
            self._nodes[path] = await (await self._folder(parent)).add_object(self._id(path), self._name(name))
        return self._nodes[path]

    def _id(self, path: str) -> ua.NodeId:
        return ua.NodeId(ua.String(path), ua.Int16(self._namespace))

    def _name(self, name: str) -> ua.QualifiedName:
        return ua.QualifiedName(name, self._namespace)


def variant_of(variable: Variable) -> ua.Variant:
    def plain(value: Any) -> Any:
        if variable.kind is _TYPES.String:
            return str(value or "")
        return float(value) if variable.kind is _TYPES.Double else value

    value = variable.value
    return ua.Variant([plain(each) for each in value] if isinstance(value, list) else plain(value), variable.kind)


def _bad(code: int, now: datetime | None = None) -> ua.DataValue:
    return _dated(ua.DataValue(StatusCode=ua.StatusCode(ua.UInt32(code))), now)


def _dated(value: ua.DataValue, moment: Any) -> ua.DataValue:
    return replace(value, SourceTimestamp=moment, ServerTimestamp=moment)
