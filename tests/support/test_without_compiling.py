"""NUMBA_DISABLE_JIT=1 changes no result. Run as a script, this file prints its own."""

import json
import os
import subprocess
import sys

import pytest

import dopframe

SENTENCE = "show me flights to Denver ."


def results():
    """They need vectors, hashes and random numbers that wrap, and bits beyond the 32nd."""
    model = dopframe.train("syntax", "travel:test")
    analyses = [model.parse(SENTENCE, objective) for objective in ("dop+", "mpd", "monte-carlo")]
    unsupervised = dopframe.train("syntax", "travel:test", unsupervised=True, max_depth=2)
    long = dopframe.Tree.from_brackets("(X (X show) " * 34 + "(X me)" + ")" * 34)
    scores = [one.log_probability for one in (*analyses, unsupervised.score(long))]
    return [[str(one.tree), one.shortest] for one in analyses], scores


def test_kernels_run_as_python_with_the_same_results_and_no_warning():
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, __file__]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stderr == ""
    trees, scores = results()
    assert json.loads(done.stdout) == [trees, pytest.approx(scores, rel=1e-9)]


if __name__ == "__main__":
    print(json.dumps(results()))
