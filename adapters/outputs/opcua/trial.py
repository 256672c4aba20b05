"""For `check`: whether the server could start."""

import asyncio
from datetime import UTC, datetime
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto.cert_gen import dump_private_key_as_pem
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.crypto.uacrypto import CertProperties
from cryptography.hazmat.primitives.serialization import Encoding

from adapters.outputs.opcua.certificate import new_identity, stored_identity
from adapters.outputs.opcua.output import FOLDER
from adapters.outputs.opcua.server import OpcUaServer
from adapters.settings import OpcUaSettings, split_address
from model.errors import H2schedError
from model.operation.access import Caller
from model.operation.telemetry import Judged, Message, RefusedError


class _ReadersOnly:
    """The door and the inbox of a server that has no plant behind it."""

    read_needs_token = False

    def identify(self, token: str) -> Caller | None:
        return None

    def note_refusal(self, channel: str, peer: str, why: str) -> None: ...

    def submit(self, channel: str, message: Message, is_retained: bool = False) -> Judged:
        raise RefusedError("forbidden", "this is a trial")

    def count_forbidden(self, channel: str) -> None: ...


def try_the_server(settings: OpcUaSettings, state_dir: Path) -> str:
    """Serves on a free port of loopback, and opens an encrypted session. Nothing is stored. Raises H2schedError."""
    stored = stored_identity(state_dir / FOLDER)
    identity = stored or new_identity(split_address(settings.listen)[0])

    async def connect() -> None:
        anywhere = settings.model_copy(update={"listen": "127.0.0.1:0"})
        server = OpcUaServer(anywhere, identity, _ReadersOnly(), lambda: (None, datetime.now(UTC)))
        await server.prepare(_ReadersOnly())
        try:
            await server.listen()
            assert server.bserver is not None
            client = Client(f"opc.tcp://127.0.0.1:{server.bserver.port}", timeout=30)
            client.application_uri = identity.application_uri
            certificate = CertProperties(identity.certificate.public_bytes(Encoding.DER), "der")
            key = CertProperties(dump_private_key_as_pem(identity.key), "pem")
            await client.set_security(SecurityPolicyBasic256Sha256, certificate, key, server_certificate=certificate)
            async with client:
                await client.nodes.server_state.read_value()
        finally:
            await server.stop()

    try:
        asyncio.run(connect())
    except (OSError, ua.UaError) as error:
        raise H2schedError(f"no encrypted session could be opened: {error}") from None
    certificate = f"has the thumbprint {stored.thumbprint}" if stored else "will be made at the first start"
    return f"an encrypted session works; the certificate {certificate}"
