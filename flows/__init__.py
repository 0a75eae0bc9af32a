"""Prefect flows. Nothing outside this package imports Prefect."""
