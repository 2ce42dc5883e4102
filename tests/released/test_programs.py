"""A program written against a release still runs, and gives what it gave then."""

import json

import numpy as np

from tests.released import program_1
from tests.support import ROOT


def test_the_program_of_the_first_release():
    stored = json.loads((ROOT / "tests/released/program_1.json").read_text())
    results = program_1.results()
    assert results.keys() == stored.keys()
    for name, value in stored.items():
        np.testing.assert_allclose(results[name], value, rtol=1e-8, atol=0, err_msg=name)
