"""pvetl turns photovoltaic plant logs into KPIs, alerts and reports."""

__version__ = "0.1.0"
