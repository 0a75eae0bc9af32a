"""Talking to the SMTP server, with its errors put into words for the user."""

import base64
import os
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pvetl.config.settings import Email
from pvetl.errors import PvetlError
from pvetl.mail.envelope import sender_of

PASSWORD_VARIABLE = "PVETL_SMTP_PASSWORD"
TIMEOUT_S = 30


class MailError(PvetlError):
    """The server cannot be used now, whatever the message."""


@dataclass(frozen=True)
class Refusal:
    """A server's no to one recipient. `of_content` if it minded the message, not the address."""

    code: int
    text: str
    of_content: bool = False

    @property
    def is_permanent(self) -> bool:
        """Whether the server says that trying again is useless (RFC 5321, 4.2.1)."""
        return self.code >= 500


@contextmanager
def connected(email: Email, root: Path) -> Iterator[smtplib.SMTP]:
    """Yield a session that is secured and logged in as configured. Raises MailError."""
    place = f"{email.host}:{email.server_port}"
    password = os.environ.get(PASSWORD_VARIABLE)
    if email.username and not password:
        raise MailError(f"[email] has a username, but {PASSWORD_VARIABLE} is not set.")
    context = _tls_context(email, root) if email.security != "none" else None
    try:
        with closing(_open(email, context)) as server:
            if email.security == "starttls":
                server.starttls(context=context)
            server.ehlo_or_helo_if_needed()
            if email.username and password:
                _log_in(server, email.username, password)
            yield server
            with suppress(OSError):
                server.quit()
    except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors.
        raise MailError(f"{place}: {_explain(error)}") from None


def send(
    server: smtplib.SMTP, email: Email, recipients: Sequence[str], message: bytes
) -> dict[str, Refusal]:
    """Hand over one message, and return the recipients for whom it was refused."""
    sender = sender_of(email).addr_spec
    is_utf8 = server.has_extn("smtputf8") and not message.isascii()
    unfit = Refusal(553, "the server takes only ASCII addresses")
    refused = {name: unfit for name in recipients if not (is_utf8 or name.isascii())}
    fit = [name for name in recipients if name not in refused]
    if not fit:
        return refused
    try:
        replies = server.sendmail(sender, fit, message, ["SMTPUTF8"] if is_utf8 else [])
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up midway has answered for some only, and delivered to none.
        replies = dict.fromkeys(fit, (421, b"the server hung up")) | error.recipients
    except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
        # A message that is too large is refused with 552 as soon as its size is announced.
        if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != 552:
            raise
        return refused | dict.fromkeys(fit, Refusal(error.smtp_code, _text(error.smtp_error), True))
    return refused | {name: Refusal(code, _text(text)) for name, (code, text) in replies.items()}


def _open(email: Email, context: ssl.SSLContext | None) -> smtplib.SMTP:
    if email.security == "tls":
        return smtplib.SMTP_SSL(email.host, email.server_port, timeout=TIMEOUT_S, context=context)
    return smtplib.SMTP(email.host, email.server_port, timeout=TIMEOUT_S)


def _tls_context(email: Email, root: Path) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if email.ca_file:
        try:
            context.load_verify_locations(root / email.ca_file)
        except OSError as error:
            cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else None
            raise MailError(
                f"pvetl.toml: ca_file {email.ca_file} cannot be used: {cause or error.strerror}."
            ) from None
    return context


def _log_in(server: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        server.login(username, password)
        return
    # smtplib's login takes ASCII only, although PLAIN is defined on UTF-8 (RFC 4616).
    secret = base64.b64encode(f"\0{username}\0{password}".encode(errors="surrogateescape"))
    code, reply = server.docmd("AUTH", f"PLAIN {secret.decode()}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _explain(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message.rstrip('.')}). Check host in "
            "pvetl.toml; for a private authority, set ca_file."
        )
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return f"{error} Check port, security and username in pvetl.toml."
    if isinstance(error, smtplib.SMTPResponseException):
        reply = f"{error.smtp_code} {_text(error.smtp_error)}"
        if isinstance(error, smtplib.SMTPAuthenticationError):
            return f"the login was refused ({reply}). Check username and {PASSWORD_VARIABLE}."
        if isinstance(error, smtplib.SMTPSenderRefused):
            return f"the sender was refused ({reply}). Check sender and username in pvetl.toml."
        return f"the server answered {reply}."
    cause = str(getattr(error, "strerror", None) or error).rstrip(".")
    return f"{cause}. Check that the server is up, and host, port and security in pvetl.toml."


def _text(reply: bytes | str) -> str:
    return " ".join((reply if isinstance(reply, str) else reply.decode(errors="replace")).split())
