"""Every public name explains its parameters, and has an example that gives what it shows."""

import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import aqspp

PUBLIC = {name: getattr(aqspp, name) for name in aqspp.__all__} | {"from_arrays": aqspp.Network.from_arrays}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"aqspp": aqspp, "np": np, "pd": pd}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if inspect.isroutine(PUBLIC[name]) or name == "Terrain"]
)
def test_each_parameter_is_explained(name):
    text = inspect.getdoc(PUBLIC[name]).partition("Parameters\n")[2]
    listed = {
        word for line in re.findall(r"^[a-z_, ]+(?= :|$)", text, re.MULTILINE) for word in line.split(", ")
    }
    assert set(inspect.signature(PUBLIC[name]).parameters) <= listed
