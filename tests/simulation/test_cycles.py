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
        assert gc.collect() == 0
    finally:
        gc.enable()
