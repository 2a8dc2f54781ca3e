"""Studies of a model with parameters: sweeps over their values, and optimisation."""
