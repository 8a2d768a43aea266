"""TLS for the gateway's ports, with failures put into words."""

import ssl
from pathlib import Path
from typing import NoReturn

import trio

from whisperer_sim.messages.errors import InputError

_PLAIN = "the client does not speak TLS, and this port needs it"
_DISTRUST = "the client does not trust our certificate"
_CAUSES = {
    "WRONG_VERSION_NUMBER": _PLAIN,
    "HTTP_REQUEST": _PLAIN,
    "UNSUPPORTED_PROTOCOL": "the client offers nothing as new as TLS 1.2",
    "NO_SHARED_CIPHER": "the client offers no cipher that we have",
    "TLSV1_ALERT_UNKNOWN_CA": _DISTRUST,
    "SSLV3_ALERT_BAD_CERTIFICATE": _DISTRUST,
    "SSLV3_ALERT_CERTIFICATE_UNKNOWN": _DISTRUST,
    "SSLV3_ALERT_CERTIFICATE_EXPIRED": "the client says that our certificate has expired",
}


def server_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """With no `key`, the certificate's file holds it too. Raises `InputError`."""
    key = key or certificate
    for path, what, label in ((certificate, "certificate", b"CERTIFICATE"), (key, "key", b"PRIVATE KEY")):
        try:
            with path.open("rb") as file:
                if label + b"-----" not in file.read(1 << 20):
                    raise InputError(f"{path}: there is no {what} in PEM form in this file.")
        except OSError as error:
            raise InputError(f"{path}: cannot read the TLS {what}: {error.strerror}.") from None

    def no_passphrase() -> NoReturn:  # OpenSSL would ask for one on the terminal
        raise InputError(f"{key}: the key is encrypted. Decrypt it with `openssl pkey`.")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, no_passphrase)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise InputError(f"{key} is not the key of the certificate in {certificate}.") from None
        raise InputError(f"{certificate}: cannot load the certificate and key: {_words(error)}.") from None
    return context


def _words(error: ssl.SSLError) -> str:
    reason = getattr(error, "reason", None) or "damaged data"
    return _CAUSES.get(reason) or reason.lower().replace("_", " ")


class TlsStream(trio.abc.Stream):
    """trio's own stream raises errors with no text, which would leave the tape without a cause."""

    def __init__(self, transport: trio.abc.Stream, context: ssl.SSLContext) -> None:
        self.transport_stream = transport
        self._tls = trio.SSLStream(transport, context, server_side=True, https_compatible=True)

    async def receive_some(self, max_bytes: int | None = None) -> bytes | bytearray:
        try:
            return await self._tls.receive_some(max_bytes)
        except trio.BrokenResourceError as error:
            if isinstance(error.__cause__, ssl.SSLError):
                raise trio.BrokenResourceError(f"TLS failed: {_words(error.__cause__)}") from None
            raise

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        await self._tls.send_all(data)

    async def wait_send_all_might_not_block(self) -> None:
        await self._tls.wait_send_all_might_not_block()

    async def aclose(self) -> None:
        await self._tls.aclose()
