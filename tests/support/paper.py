"""The hardware injections in the first table of Davies, Pitkin & Woan, as par keys."""

PULSARS = {
    "PULSAR4": {
        "F0": 1403.16 / 2,
        "F1": -2.54e-8 / 2,
        "RAJ": "18:39:57.04",
        "DECJ": "-12:27:59.85",
    },
    "PULSAR6": {"F0": 148.72 / 2, "F1": -6.73e-9 / 2, "RAJ": "23:55:00.23", "DECJ": "-65:25:21.45"},
}
