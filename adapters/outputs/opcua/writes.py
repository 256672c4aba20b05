"""What a client writes is a measurement, which is judged like any other."""

from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.crypto.permission_rules import User
from asyncua.server.address_space import AttributeService

from adapters.outputs.base import Inbox
from adapters.outputs.opcua.nodes import Nodes, Variable, variant_of
from adapters.outputs.opcua.sessions import CHANNEL, Sessions, Visitor
from model.operation.access import Role
from model.operation.telemetry import Refusal, RefusedError

_CODES = ua.StatusCodes
_REFUSALS: dict[Refusal, int] = {"stale": _CODES.BadInvalidTimestamp, "future": _CODES.BadInvalidTimestamp}
_ACCEPTED_TYPES = {ua.VariantType.Double: (float, int), ua.VariantType.String: (str,), ua.VariantType.Boolean: (bool,)}
_NO_TIME = datetime(1601, 1, 2, tzinfo=UTC)
"""OPC UA's null time is the day before."""
_OWN = User()


class Writes(AttributeService):
    def __init__(self, sessions: Sessions, nodes: Nodes, inbox: Inbox) -> None:
        super().__init__(sessions.aspace)
        self._door = sessions.door
        self._nodes = nodes
        self._inbox = inbox

    async def write(self, params: ua.WriteParameters, user: User = _OWN) -> list[ua.StatusCode]:
        if not isinstance(user, Visitor):
            return await super().write(params, user)
        writes = params.NodesToWrite or []
        if not self._is_the_plant(user):
            return [_status(_CODES.BadUserAccessDenied) for _ in writes]
        codes = [await self._write(each) for each in writes]
        return [_status(code) for code in codes]

    def _is_the_plant(self, user: Visitor) -> bool:
        caller = user.caller(self._door)
        if caller is not None and caller.role in (None, Role.PLANT):
            return True
        self._inbox.count_forbidden(CHANNEL)
        self._door.note_refusal(CHANNEL, user.peer, "only a user with the role plant may write")
        return False

    async def _write(self, write: ua.WriteValue) -> int:
        variable = self._nodes.measurement_at(write.NodeId)
        if variable is None or write.AttributeId != ua.AttributeIds.Value or write.IndexRange:
            return _CODES.BadNotWritable if write.NodeId in self._aspace else _CODES.BadNodeIdUnknown
        given = write.Value
        variable = variable._replace(value=given.Value.Value if given.Value else None)
        has_its_type = type(variable.value) in _ACCEPTED_TYPES[variable.kind]
        if given.StatusCode is None or given.StatusCode.is_good():
            if not has_its_type:
                return _CODES.BadTypeMismatch
            if refusal := self._submit(variable, given.SourceTimestamp):
                return _REFUSALS.get(refusal, _CODES.BadOutOfRange)
        shown = ua.DataValue(
            variant_of(variable) if has_its_type else None,
            StatusCode=given.StatusCode,
            SourceTimestamp=given.SourceTimestamp,
        )
        await self._aspace.write_attribute_value(write.NodeId, ua.AttributeIds.Value, shown)
        return _CODES.Good

    def _submit(self, variable: Variable, measured_at: datetime | None) -> Refusal | None:
        _, name, *within = variable.path.split(".")
        message: dict[str, Any] = {
            name: [{"id": int(within[0]), within[1]: variable.value}] if within else variable.value
        }
        if measured_at is not None and measured_at > _NO_TIME:
            message["time"] = measured_at
        try:
            self._inbox.submit(CHANNEL, message)
        except RefusedError as error:
            return error.refusal
        return None


def _status(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))
