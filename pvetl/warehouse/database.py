"""Opening the published database for reading."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pvetl.errors import UsageError
from pvetl.queries import OFFLINE, literal
from pvetl.warehouse import schema
from pvetl.warehouse.disk import read_json
from pvetl.warehouse.folder import Warehouse
from pvetl.warehouse.relations import path_literal

if TYPE_CHECKING:
    import duckdb


def open_database(project_root: Path) -> duckdb.DuckDBPyConnection:
    """Return a read-only connection, in UTC, to what the last run published."""
    warehouse = Warehouse(project_root)
    path = warehouse.database
    if not path.exists():
        raise UsageError(f"{path} does not exist yet. Run `pvetl run`, or check --project.")
    connection = open_file(path)
    place = Path(read_json(warehouse.record).get("place", warehouse.path))
    if place != warehouse.path:
        _follow_move(connection, place, warehouse.path)
    return connection


def _follow_move(connection: duckdb.DuckDBPyConnection, before: Path, now: Path) -> None:
    """Hide the views that name a moved project's old folder behind ones that name the new.

    They keep their own files: after a kill, the manifests may be ahead of what was published.
    """
    old, new = (path_literal(folder / "plants").removesuffix("'") for folder in (before, now))
    for name in schema.ON_PARQUET:
        query = "select sql from duckdb_views() where database_name = 'pvetl' and view_name = ?"
        ((definition,),) = connection.execute(query, [name]).fetchall()
        rows = definition.partition(" AS ")[2].replace(old, new)
        connection.execute(f"create temporary view {name} as {rows}")


def open_file(path: Path) -> duckdb.DuckDBPyConnection:
    """Return a read-only connection, in UTC, to a published database or a copy of one."""
    import duckdb

    # Attached rather than opened: DuckDB would hand back the database that this process already
    # has open under that path, although a run has replaced the file since.
    connection = duckdb.connect(config=OFFLINE)
    try:
        connection.execute(f"attach {literal(str(path))} as pvetl (read_only); use pvetl")
    except duckdb.IOException as error:
        raise UsageError(
            f"{path} cannot be opened: {error}\n"
            "A program that has it open for writing keeps readers out; open it read-only there."
        ) from None
    connection.execute("set TimeZone = 'UTC'; set python_enable_replacements = false")
    return connection


def select(
    connection: duckdb.DuckDBPyConnection, sql: str, parameters: object = None
) -> duckdb.DuckDBPyConnection:
    """Run one query. A read-only database would still let COPY or ATTACH write other files."""
    import duckdb

    statements = connection.extract_statements(sql)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise UsageError("The warehouse is read-only: give exactly one query, such as a SELECT.")
    return connection.execute(sql, parameters)
