import pytest
from checkouts import MINE, copy_workflow
from shell import saved


@pytest.fixture
def checkout(tmp_path):
    saved(tmp_path / "mine.py", MINE)
    return copy_workflow(tmp_path)
