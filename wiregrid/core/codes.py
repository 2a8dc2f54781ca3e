"""The `code` of each kind of error and warning. Programs may test for one, so none is ever renamed.

The docstrings of `ModelError` and `ModelWarning` say what each means.
"""

from typing import Literal

ErrorCode = Literal[
    # The text or the file
    "syntax",
    "unknown_name",
    "duplicate_name",
    "invalid_expression",
    "invalid_card",
    "unreadable_file",
    "unknown_format",
    "newer_format",
    # A value, an element, or the elements together
    "invalid_value",
    "invalid_geometry",
    "invalid_model",
    "no_conductors",
    "no_frequency",
    "no_excitation",
    "below_ground",
    "duplicate_wire",
    "no_current",
    # The work that was asked for
    "too_large",
    "out_of_memory",
    "unsupported",
    "missing_dependency",
    "singular",
    "not_converged",
    "no_such_result",
    "failed",
]

WarningCode = Literal[
    # The mesh
    "overlap",
    "crossing",
    "near_miss",
    "free_port",
    "long_segment",
    "thick_wire",
    "coarse_grid",
    "approximate_surface",
    "approximate_coating",
    "transparent_body",
    "close_conductors",
    "shorted_sleeve",
    "junction_in_gap",
    "near_ground",
    "soil_contact",
    "ground_method",
    # The values and the circuit
    "implausible_value",
    "both_ends_driven",
    "load_in_series",
    # The solve and its results
    "sensitive_result",
    "unreliable_method",
    "tolerance_not_reached",
    "power_balance",
    "uncertain_modes",
    "approximate_field",
    "undersampled",
    "failed_points",
    "limit_not_met",
    "doubtful_optimum",
    # Other programs' files
    "ignored_card",
    "ambiguous_card",
    "inexact_export",
    "other",
]
