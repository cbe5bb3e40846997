import gc

from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.study import load_study
from tests.support import ROOT


def test_a_block_leaves_no_cycles_to_hold_its_arrays():
    # The command seldom searches for cycles, so one would keep whole blocks alive.
    model = build(load_study(ROOT / "configs/multiline.yaml").settings, Workers(1), {})
    project(model, range(20))
    gc.collect()
    gc.disable()
    try:
        project(model, range(20))
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        # Threads that other tests have left may make cycles of their own.
        assert [each for each in gc.garbage if str(getattr(each, "__module__", "")).startswith("dfa_engine")] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
