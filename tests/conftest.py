import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],  # a seed has no smaller form to shrink to
    max_examples=int(os.environ.get("AQSPP_EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    if not os.environ.get("AQSPP_PUBLIC_DATA"):
        pytest.skip("AQSPP_PUBLIC_DATA is not set")
    return Path(os.environ["AQSPP_PUBLIC_DATA"]).resolve()
