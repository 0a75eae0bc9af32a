import subprocess
import sys

import pytest

from tests.plants import simple_plant
from tests.support import pvetl


def test_help_imports_nothing_heavy():
    script = "import sys, pvetl.cli\ntry: pvetl.cli.main()\nfinally: print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0 and "monthly" in result.stdout
    assert not {"pandas", "prefect", "numpy", "duckdb", "pyarrow"} & set(result.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "--plant", "sit"], 'Did you mean "site"?'),
        (["run", "--as-of", "yesterday"], "--as-of"),
        (["run", "--project", "inbox"], "no plant file"),
        (["query", "select 1"], "Run `pvetl run`"),
    ],
)
def test_a_users_mistake_changes_nothing(tmp_path, arguments, expected):
    simple_plant(tmp_path)
    result = pvetl(*arguments, cwd=tmp_path)
    assert result.returncode == 2 and expected in result.stderr
    assert not list(tmp_path.rglob("warehouse"))
