"""Prefect flows. Nothing outside this package imports Prefect."""

import os

# pvetl makes no connection that its user did not configure. Prefect reads these as it is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
# As on the command line, for runs that a deployment starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
