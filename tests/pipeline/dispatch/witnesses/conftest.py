import pytest

from tests.cli.shared_desks import Shared, hash_quickly
from tests.pipeline.dispatch.witnesses.at_the_mill import Phone


@pytest.fixture
def ann(desk, mill, monkeypatch, tmp_path):
    """The phone of truck 101's driver. Bob drives 102."""
    hash_quickly(monkeypatch, tmp_path)
    mill["trucks.csv"] = "truck,capacity,unit,tanks,drivers\n101,20,tons,6,Ann\n102,20,tons,6,Bob\n"
    mill["vrp.toml"] = mill["vrp.toml"].replace("[mill]\n", '[mill]\ntimezone = "America/Chicago"\n')
    return Phone(Shared(desk), "Ann")
