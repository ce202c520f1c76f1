"""Public data from a server on loopback."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from checkouts import snakemake
from shell import saved

import aqspp
from aqspp.experiments.jobs.download import download

ARCS = "u,v,cost\n1,2,1\n"
DIGEST = hashlib.sha256(ARCS.encode()).hexdigest()


@pytest.fixture
def address(tmp_path, monkeypatch):
    monkeypatch.delenv("AQSPP_PUBLIC_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (served := tmp_path / "served").mkdir()
    saved(served / "arcs.csv", ARCS)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_target_fetches_what_an_experiment_then_finds(checkout, address):
    data = f"public_data: {{city/arcs.csv: {{source: '{address}/arcs.csv', sha256: '{DIGEST}'}}}}"
    saved(
        checkout / "config/experiments/city.yaml",
        "family: file\nsolvers: [aqD]\nparams: {path: city/arcs.csv}\n" + data,
    )
    assert "downloaded public-data/city/arcs.csv" in snakemake(
        checkout, "download", "--config", "experiments=city"
    )
    assert "\ncity " in snakemake(checkout, "plan", "--config", "experiments=city")


def test_only_a_file_with_the_right_hash_is_kept(tmp_path, address, monkeypatch):
    monkeypatch.chdir(tmp_path)
    good = {"source": "a library", "url": f"{address}/arcs.csv", "sha256": DIGEST}
    files = {
        "other.csv": good | {"sha256": "0" * 64},
        "gone.csv": good | {"url": f"{address}/gone.csv"},
        "../outside.csv": good,
        "good.csv": good,
    }
    with pytest.raises(aqspp.InputError, match=r"other.csv.*another SHA-256.*gone.csv.*404.*lies outside"):
        download(files)
    assert [path.name for path in (tmp_path / "public-data").iterdir()] == ["good.csv"]
