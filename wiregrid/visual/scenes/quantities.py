"""The names of what a picture can show. They stand apart so that help can list them without NumPy."""

OF_CURRENTS = ("magnitude", "db", "phase")
ON_WIRES = (*OF_CURRENTS, "charge", "loss")
MONOSTATIC = {"monostatic_vv": "theta", "monostatic_hh": "phi"}
LOBES = ("gain", "bistatic", *MONOSTATIC)
FIELDS = ("e", "h")
