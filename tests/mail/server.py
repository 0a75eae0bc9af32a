"""A real SMTP server on loopback."""

import socket
import ssl

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.alerts.site import parse

HOST = "127.0.0.1"


class Server:
    """Keeps what it accepts. `replies` maps a recipient, or "DATA", to a refusal."""

    def __init__(self, security="none", password=None, certified_name=HOST):
        self.security, self.password = security, password
        self.received, self.replies, self.on_data = [], {}, lambda: None
        self.authority = trustme.CA()
        self._context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        self.authority.issue_cert(certified_name).configure_cert(self._context)
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        self._controller = Controller(
            self,
            HOST,
            self.port,
            server_hostname="localhost",
            ssl_context=self._context if self.security == "tls" else None,
            tls_context=self._context if self.security == "starttls" else None,
            require_starttls=self.security == "starttls",
            authenticator=self._authenticate,
            auth_require_tls=self.security == "starttls",
        )
        self._controller.start()

    def stop(self):
        self._controller.stop()

    def configure(self, root, *lines):
        """Write the project's pvetl.toml."""
        self.authority.cert_pem.write_to_path(root / "ca.pem")
        keys = [f'host = "{HOST}"', f"port = {self.port}", f'security = "{self.security}"']
        keys += ['sender = "pvetl <pvetl@example.com>"', *lines]
        (root / "pvetl.toml").write_text("\n".join(["[email]", *keys]), encoding="utf-8")

    @property
    def messages(self):
        return [message for _, message in self.received]

    def _authenticate(self, server, session, envelope, mechanism, given):
        return AuthResult(success=given.password.decode() == self.password, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if self.password and not session.authenticated:
            return "530 Log in first"
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if "DATA" not in self.replies:
            self.received.append((envelope.rcpt_tos, parse(envelope.content)))
            self.on_data()
        return self.replies.get("DATA", "250 OK")
