"""Headers and addresses. Users' text stays text in them."""

import re
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime

from pvetl.config.settings import Email

_DEFAULT_SENDER = "pvetl@localhost"
_LONGEST_SUBJECT = 200
# Seven-bit bodies pass any server unchanged.
_POLICY = policy.SMTP.clone(cte_type="7bit")


def new_message(subject: str, email: Email | None) -> EmailMessage:
    """Return a message with the headers that stay the same however often it is sent."""
    message = EmailMessage(_POLICY)
    message["Subject"] = _header_text(subject)[:_LONGEST_SUBJECT]
    message["Date"] = format_datetime(datetime.now().astimezone())
    domain = re.sub(r"[^A-Za-z0-9.-]", "", sender_of(email).domain).strip(".") or "localhost"
    message["Message-ID"] = f"<{uuid.uuid4().hex}@{domain}>"
    message["Auto-Submitted"] = "auto-generated"  # RFC 3834: no out-of-office replies.
    return message


def addressed(message: bytes, email: Email | None, recipients: Sequence[Address]) -> bytes:
    """Add From and To. This is done on sending, so that a mended address reaches waiting mail."""
    sender = sender_of(email)
    is_ascii = all(address.addr_spec.isascii() for address in (sender, *recipients))
    head = EmailMessage(policy.SMTP if is_ascii else policy.SMTPUTF8)
    head["From"] = sender
    head["To"] = recipients or "undisclosed-recipients:;"
    # Python folds a long subject right after the colon, which some readers show as a space.
    message = message.replace(b"Subject:\r\n ", b"Subject: ", 1)
    return head.as_bytes().removesuffix(b"\r\n") + message


def sender_of(email: Email | None) -> Address:
    """Return who messages come from."""
    return _parse(email.sender if email else _DEFAULT_SENDER)


def parse_addresses(written: Sequence[str]) -> list[Address]:
    """Return each distinct address of a list such as a plant's `notify`."""
    return list({a.addr_spec.casefold(): a for a in map(_parse, written)}.values())


def _parse(written: str) -> Address:
    name, _, bare = written.removesuffix(">").rpartition("<")
    user, _, domain = bare.rpartition("@")
    with suppress(UnicodeError):  # The server will name a domain that is no domain.
        domain = domain.encode("idna").decode()
    return Address(_header_text(name).strip('"'), user, domain)


def _header_text(text: str) -> str:
    """Return one line in which nothing passes for an RFC 2047 encoded word."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return line.replace("=?", "=\N{WORD JOINER}?")
