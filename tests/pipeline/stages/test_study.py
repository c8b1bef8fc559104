"""The days are frozen, except as a plugin gets them."""

from dataclasses import FrozenInstanceError, replace

import pytest


def test_a_plugin_changes_days_in_place_and_keeps_its_own_list(mill):
    study = mill.project().ingest().study
    with pytest.raises(FrozenInstanceError):
        study.records.days[0].reason = "closed"
    [day] = study.days
    day.reason = "closed"
    assert study.records.kept_days == []
    study.days = own = []
    own += (replace(day, reason=None), day)
    assert (study.days is own, len(study.records.kept_days)) == (True, 1)
