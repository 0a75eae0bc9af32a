"""`pvetl.toml`: what all plants of a project share."""

from typing import Literal

from pydantic import Field

from pvetl.config.base import Address, Name, Table
from pvetl.config.schedule import Schedule


class Email(Table):
    """The SMTP server. The password comes from PVETL_SMTP_PASSWORD."""

    host: Name
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: Address
    username: str | None = None


class Settings(Table):
    """The contents of `pvetl.toml`."""

    email: Email | None = None
    schedule: Schedule = Field(default_factory=lambda: Schedule.model_validate({}))
