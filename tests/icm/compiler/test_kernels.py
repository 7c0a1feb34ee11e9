import icm.kinetics.sets.jewell
import icm.kinetics.stepping
from icm.compiler.kernels import _callee_stamps


def watched(module):
    return {name for name, _ in _callee_stamps(module.__name__)}


def test_a_cached_kernel_is_renewed_when_any_code_in_it_changes():
    # A set's loop is written in another file, so numba itself would not watch the set's.
    assert {"icm.kinetics.sets.jewell", "icm.kinetics.processes"} <= watched(
        icm.kinetics.sets.jewell
    )
    assert {"icm.kinetics.integration", "icm.compiler.lanes"} <= watched(icm.kinetics.stepping)
