"""Where results are kept: Parquet per plant, and the DuckDB file published from it."""
