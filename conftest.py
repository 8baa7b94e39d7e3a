"""Settings shared by the tests and by the examples in docstrings."""

import os

# The tests run in parallel processes, which BLAS threads would only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import hypothesis
import numpy as np
import pytest

import sphfun

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _docstring_names(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.node.dtest.globs.update(
            np=np,
            sphfun=sphfun,
            SphereFunction=sphfun.SphereFunction,
            x=sphfun.x,
            theta=sphfun.theta,
            tmp_path=request.getfixturevalue("tmp_path"),
        )
