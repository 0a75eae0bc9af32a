"""An alert in words, for mail and the command line."""

import json
import textwrap
from collections import Counter
from datetime import date

from pvetl.alerts.alert import Alert
from pvetl.alerts.kinds import kind_of
from pvetl.config.asset import ROOT
from pvetl.text import count

_OUTCOMES = {
    "closed": "Closed by a user.",
    "declared": "It is now declared in the outages file.",
    "withdrawn": "Withdrawn: with more data, the logs no longer show this fault.",
    "merged": "It is part of another alert.",
    "disabled": "Alerts of this kind are now switched off in the plant file.",
}


def headline(alert: Alert) -> str:
    """Return the kind and the place: "Outage at INV03"."""
    title, asset = kind_of(alert.finding.kind).title, alert.finding.asset
    return f"{title}, whole plant" if asset == ROOT else f"{title} at {asset}"


def day_text(day: date) -> str:
    """Return "3 May 2024", which no reader takes for another day."""
    return f"{day.day} {day:%b %Y}"


def period(alert: Alert) -> str:
    """Return the days of the fault."""
    first, last = alert.finding.started, alert.ended
    if last is None:
        return f"since {day_text(first)}"
    if last == first:
        return f"on {day_text(first)}"
    start = day_text(first).removesuffix(f" {last:%b %Y}").removesuffix(f" {last.year}")
    return f"{start} to {day_text(last)}"


def energy_text(kwh: float) -> str:
    """Return an energy in the unit and with the digits that suit its size."""
    if abs(kwh) >= 10_000:
        return f"{kwh / 1000:,.1f} MWh"
    return f"{kwh:,.0f} kWh" if abs(kwh) >= 10 else f"{kwh:.1f} kWh"


def money_text(amount: float, currency: str | None) -> str:
    """Return an amount, with cents only where it is small."""
    return f"{amount:,.{0 if abs(amount) >= 10 else 2}f} {currency}"


def cost(alert: Alert) -> str | None:
    """Return the energy and the money lost, as far as they are known."""
    if not alert.loss_kwh:
        return None
    money = f" ({money_text(alert.loss_money, alert.currency)})" if alert.loss_money else ""
    return energy_text(alert.loss_kwh) + money


def outcome(alert: Alert) -> str | None:
    """Return why an alert is resolved, unless the fault simply ended."""
    return _OUTCOMES.get(alert.resolution or "")


def curves_text(alert: Alert) -> str | None:
    """Return how the I-V curves that were traced meanwhile bear on the alert."""
    if not alert.curves:
        return None
    verdicts = Counter(curve["verdict"] for curve in alert.curves)
    tally = ", ".join(f"{n} {verdict}" for verdict, n in verdicts.most_common())
    return f"{count(len(alert.curves), 'I-V curve')}: {tally}. Latest: {alert.curves[-1]['reason']}"


def details(alert: Alert) -> list[str]:
    """Return all that is known of an alert as lines of text, the first being its title."""
    found = alert.finding
    evidence = {key: value for key, value in alert.evidence.items() if key != "iv_curves"}
    fields = {
        "Severity": found.severity,
        "State": " ".join(filter(None, [f"{alert.state}.", outcome(alert)])).removesuffix("."),
        "When": f"{period(alert)}; detected on {day_text(alert.detected)}",
        "Lost": cost(alert),
        "Summary": found.summary,
        "Curves": curves_text(alert),
        "To do": kind_of(found.kind).check,
        "Note": alert.note,
    }
    lines = [f"{alert.alert_id}: {headline(alert)}"]
    for name, text in fields.items():
        lines += textwrap.wrap(
            text or "", 80, initial_indent=f"{name:10}", subsequent_indent=" " * 10
        )
    for number, (key, value) in enumerate(evidence.items()):
        shown = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        lines.append(f"{'' if number else 'Evidence':10}{key} = {shown}")
    return lines
