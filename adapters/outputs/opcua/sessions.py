"""Who may open a session, and what each may ask for.

asyncua checks no right on the unencrypted channel that discovery needs, and numbers its sessions' secrets in order. So
every request passes a check of our own first.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import USER_TYPES, User, UserRole
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.uaprocessor import UaProcessor

from adapters.outputs.base import Door
from model.operation.access import GUESS_SECONDS, Caller

CHANNEL = "opcua"
_IDS = ua.ObjectIds
_DISCOVERY = {
    _IDS.GetEndpointsRequest_Encoding_DefaultBinary,
    _IDS.FindServersRequest_Encoding_DefaultBinary,
    _IDS.CloseSecureChannelRequest_Encoding_DefaultBinary,
}
_ACTIVATION = _IDS.ActivateSessionRequest_Encoding_DefaultBinary
_WITHOUT_A_USER = {_IDS.CreateSessionRequest_Encoding_DefaultBinary, _IDS.CloseSessionRequest_Encoding_DefaultBinary}
_NEVER = {_IDS.TransferSubscriptionsRequest_Encoding_DefaultBinary}
"""It would let a reader take the plant's subscriptions away."""
_OF_A_USER = {*USER_TYPES, _IDS.BrowseNextRequest_Encoding_DefaultBinary} - _NEVER


@dataclass
class Visitor(User):
    """The token is looked up at each request, so a user who is removed is out at once."""

    role: UserRole = UserRole.User
    token: str | None = field(default=None, repr=False)
    peer: str = ""

    def caller(self, door: Door) -> Caller | None:
        caller = None if self.token is None else door.identify(self.token)
        return caller if caller is not None and caller.name in (None, self.name) else None

    def may_read(self, door: Door) -> bool:
        return not door.read_needs_token if self.token is None else self.caller(door) is not None


class Sessions(InternalServer):
    def __init__(self, door: Door, bring_up_to_date: Callable[[], Awaitable[None]], *, allow_unencrypted: bool) -> None:
        super().__init__()
        self.bring_up_to_date = bring_up_to_date
        self.user_manager = self  # type: ignore[assignment]
        self.door = door
        self.allow_unencrypted = allow_unencrypted

    def get_user(self, _: object, username: str | None, password: str | None, certificate: object) -> Visitor | None:
        visitor = Visitor(name=username, token=password or "") if username or password else Visitor()
        return visitor if visitor.may_read(self.door) else None

    def create_session(self, name: str, user: User | None = None, external: bool = False) -> InternalSession:
        if not external:
            return super().create_session(name, user or User())
        session = _Session(self, self.aspace, self.subscription_service, name)
        session.external = True
        session.auth_token = ua.ByteStringNodeId(ua.ByteString(secrets.token_bytes(32)))
        self.register_external_session(session)
        return session


class _Session(InternalSession):
    iserver: Sessions

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        await self.iserver.bring_up_to_date()
        return await super().read(params)

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        """A client that reconnects asks until it is refused, and only then subscribes anew. asyncua never refuses."""
        subscription = self.subscription_service.subscriptions.get(params.SubscriptionId)
        if subscription is None or subscription.session_id != self.session_id:
            raise ServiceError(ua.StatusCodes.BadSubscriptionIdInvalid)
        message = super().republish(params)
        if not message.NotificationData:
            raise ServiceError(ua.StatusCodes.BadMessageNotAvailable)
        return message


class _Processor(UaProcessor):
    iserver: Sessions

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        kind = typeid.Identifier
        if kind not in _DISCOVERY:
            self._check(kind)
        try:
            goes_on = await super()._process_message(typeid, requesthdr, seqhdr, body)  # type: ignore[no-untyped-call]
        except ServiceError as error:
            if kind == _ACTIVATION and error.code == ua.StatusCodes.BadUserAccessDenied:
                self.iserver.door.note_refusal(CHANNEL, self.name[0], "the name and the token are nobody's")
                await asyncio.sleep(GUESS_SECONDS)
            raise
        if kind == _ACTIVATION and self.session and isinstance(self.session.user, Visitor):
            self.session.user.peer = self.name[0]
        return goes_on

    def _check(self, kind: int) -> None:
        is_encrypted = self._connection.security_policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        if not (is_encrypted or self.iserver.allow_unencrypted):
            raise ServiceError(ua.StatusCodes.BadSecurityPolicyRejected)
        if kind == _ACTIVATION or kind in _WITHOUT_A_USER:
            return
        if self.session is None or not self.session.is_activated():
            raise ServiceError(ua.StatusCodes.BadSessionIdInvalid)
        if kind not in _OF_A_USER:
            raise ServiceError(ua.StatusCodes.BadServiceUnsupported)
        user = self.session.user
        if not (isinstance(user, Visitor) and user.may_read(self.iserver.door)):
            raise ServiceError(ua.StatusCodes.BadUserAccessDenied)


class _Connection(OPCUAProtocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor is not None:
            self.processor = _Processor(self.iserver, transport, self.limits)
            self.processor.set_policies(self.policies)  # type: ignore[no-untyped-call]


class Listener(BinaryServer):
    def _make_protocol(self) -> OPCUAProtocol:
        return _Connection(self.iserver, self._policies, self.clients, self.closing_tasks, self.limits)
