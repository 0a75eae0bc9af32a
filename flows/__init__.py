"""Prefect flows. Nothing outside this package imports Prefect."""

import os

# pvetl makes no connection that its user did not configure. Prefect reads these as it is imported.
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}
for _name, _value in NO_TELEMETRY.items():
    os.environ.setdefault(_name, _value)
