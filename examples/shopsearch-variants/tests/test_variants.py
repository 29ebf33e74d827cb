from pathlib import Path

from shopsearch.testing import check_plugin


def test_the_plugins_keep_their_contracts():
    assert len(check_plugin(Path(__file__).parents[1])) == 3
