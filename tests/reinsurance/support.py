"""A company whose claims are certain, so that recoveries can be worked out by hand."""

from tests.support import study


def certain(size, count=1):
    """A claim type with exactly `count` claims a year."""
    return {
        "count": {"mean": count, "contagion": -1 / count},
        "severity": {"distribution": "empirical", "values": [size]},
    }


def company(treaties, size=80, count=1, pattern=(1,), premium=100, **keys):
    line = {"premium": {"written": premium}, "payment_pattern": list(pattern), "claims": {"all": certain(size, count)}}
    covered = {name: {"covers": ["a"]} | treaty for name, treaty in treaties.items()}
    return study(**{"paths": 4, "assets": {"cash": 1000}, "lines": {"a": line}, "reinsurance": covered} | keys)


def layer(limit, attachment, **terms):
    return {"type": "excess_of_loss", "limit": limit, "attachment": attachment} | terms
