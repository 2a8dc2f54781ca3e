"""The aircraft of the Austin RCS suite, read from the shared folder. A yardstick is zgetrf at order 5,000."""

from argparse import Namespace

import numpy as np

from benchmarks.measure import in_fresh_process, judge, peak_bytes, show, timed, zgetrf_seconds

_CASES = {2.58: "IV.A.s1.fx1", 7: "IV.A.s1.fx2", 10.25: "IV.A.s1.fx3"}
# The image has this many frequencies and angles. Its turn in radians equals its relative bandwidth, so that it
# resolves range and cross-range alike.
_SAMPLES, _BANDWIDTH, _MIDDLE_ANGLE = 64, 0.2, 20


def _is_at_hand() -> bool:
    from references import shared_data

    if not (found := (shared_data.SHARED / "rcs" / "aircraft.ply").exists()):
        show("skipped", "WIREGRID_SHARED names no folder with rcs/aircraft.ply")
    return found


def _load_kernels() -> None:
    from references import shared_data

    shared_data.austin_cad_model(_CASES[2.58]).monostatic_rcs(90, range(30))


def _cut(case: str) -> tuple[float, int, str, int, np.ndarray]:
    from references import shared_data

    _, theta, phi, reference = shared_data.austin_reference(case)
    _load_kernels()
    reading, model = timed(shared_data.austin_cad_model, case)
    solving, rcs = timed(model.monostatic_rcs, theta, phi)
    peak, errors = peak_bytes(), shared_data.austin_error(rcs.values, reference)
    return reading + solving, model.mesh().unknowns, rcs.attrs["solver"], peak, errors


def cut(options: Namespace) -> None:
    """All 361 angles in both polarisations at 10.25 GHz, with reading and meshing."""
    if not _is_at_hand():
        return
    seconds, unknowns, solver, peak, errors = in_fresh_process(_cut, _CASES[10.25])
    show("read, mesh and solve", f"{seconds:8.1f} s   {unknowns:,} unknowns, solver {solver}, {peak / 2**30:.1f} GiB")
    judge("worse error (dB)", errors.max(), at_most=0.6)
    judge("yardsticks", seconds / zgetrf_seconds(5000, options.repeats), at_most=30)


def _image(case: str) -> tuple[float, float, int, float]:
    from references import shared_data

    import wiregrid as wg

    model = shared_data.austin_cad_model(case)
    top = np.max(model.frequency)
    band = np.linspace(top * (2 - _BANDWIDTH) / (2 + _BANDWIDTH), top, _SAMPLES)
    phi = _MIDDLE_ANGLE + np.degrees(_BANDWIDTH) * np.linspace(-0.5, 0.5, _SAMPLES)
    _load_kernels()
    unknowns = model.mesh().unknowns
    sweep, echo = timed(model.scattering_matrix, 90, phi, frequency=band)
    forming = timed(wg.isar, echo)[0]
    # Both include the top frequency, and so have the image's mesh. Their difference leaves out the work they share.
    one = timed(model.scattering_matrix, 90, phi, frequency=top)[0]
    three, solved = timed(model.scattering_matrix, 90, phi, frequency=band[[10, 40, -1]])
    separate = one + (_SAMPLES - 1) * (three - one) / 2
    return sweep + forming, separate, unknowns, float(abs(echo - solved).max() / abs(solved).max())


def image(options: Namespace) -> None:
    """64 frequencies by 64 angles, in a band of 20% up to each of the suite's frequencies."""
    if not _is_at_hand():
        return
    for gigahertz, case in _CASES.items():
        seconds, separate, unknowns, error = in_fresh_process(_image, case)
        show(f"image to {gigahertz:g} GHz", f"{seconds:8.1f} s   {unknowns:,} unknowns")
        show("64 separate solves", f"{separate:8.1f} s   scaled from three, with one mesh and one set-up")
        judge("difference / 1e-4", error / 1e-4, at_most=1)
        judge("image / separate", seconds / separate, at_most=0.25)
