"""Setting up asyncua's server, with our sessions, variables and writes."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version

from asyncua import Server, ua
from asyncua.common.connection import TransportLimits

from adapters.outputs.base import Bulletin, Door, Inbox
from adapters.outputs.opcua.certificate import Identity
from adapters.outputs.opcua.nodes import NAMESPACE, Nodes
from adapters.outputs.opcua.sessions import Listener, Sessions
from adapters.outputs.opcua.writes import Writes
from adapters.settings import OpcUaSettings, split_address

_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]
_LIMITS = TransportLimits(max_recv_buffer=65_535, max_send_buffer=65_535, max_chunk_count=17, max_message_size=2**20)
MOST_CONNECTIONS = 100

# It logs an error for whatever any client does wrong. Refusals are logged by us, and sparingly.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class OpcUaServer(Server):
    _variables: Nodes

    def __init__(
        self,
        settings: OpcUaSettings,
        identity: Identity,
        door: Door,
        news: Callable[[], tuple[Bulletin | None, datetime]],
    ) -> None:
        """`news` gives the last bulletin, and the time."""
        self._news = news
        self._sessions = Sessions(door, self.bring_up_to_date, allow_unencrypted=settings.allow_unencrypted)
        super().__init__(self._sessions)
        self._settings = settings
        self._identity = identity
        self.name = self.manufacturer_name = "h2sched"
        self.product_uri = NAMESPACE
        self.application_type = ua.ApplicationType.Server

    async def prepare(self, inbox: Inbox) -> None:
        """This takes a second or two."""
        sessions = self._sessions
        await self.init()
        await self.set_application_uri(self._identity.application_uri)
        await self.set_build_info(NAMESPACE, "h2sched", "h2sched", version("h2sched"), "", datetime.now(UTC))
        self.set_endpoint(f"opc.tcp://{self._settings.listen}")
        open_too = [ua.SecurityPolicyType.NoSecurity] if self._settings.allow_unencrypted else []
        self.set_security_policy(_ENCRYPTED + open_too)
        self.set_identity_tokens([ua.AnonymousIdentityToken, ua.UserNameIdentityToken])
        sessions.certificate, sessions.private_key = self._identity.certificate, self._identity.key
        sessions.max_connections = MOST_CONNECTIONS
        self._variables = Nodes(self, await self.register_namespace(NAMESPACE))
        sessions.attribute_service = Writes(sessions, self._variables, inbox)
        await self._setup_server_nodes()
        await sessions.start()

    async def bring_up_to_date(self) -> None:
        """Before each read too, so that a process that was paused never calls an expired setpoint good."""
        bulletin, now = self._news()
        if bulletin is not None:
            await self._variables.show(bulletin, now)

    async def listen(self) -> None:
        """Raises OSError."""
        listener = Listener(self._sessions, *split_address(self._settings.listen), _LIMITS)
        listener.set_policies(self._policies)
        await listener.start()
        self.bserver = listener
