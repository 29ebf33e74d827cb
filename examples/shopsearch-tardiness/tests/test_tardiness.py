from pathlib import Path

from shopsearch.testing import check_plugin


def test_the_components_keep_their_contracts():
    assert len(check_plugin(Path(__file__).parent.parent)) == 3
