"""The SQL files that define pvetl's tables, KPIs and checks."""
