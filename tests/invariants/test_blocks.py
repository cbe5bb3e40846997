"""Results are the same to the bit for any workers and blocks, and a shorter run is the start of a longer one."""

import numpy as np

from tests.invariants.generator import generate
from tests.invariants.runs import plain, series_of
from tests.support import series


def test_workers_blocks_and_the_number_of_paths_change_no_bit(seed):
    study = generate(seed)
    in_one_block = series_of(study)
    in_three_blocks = series(plain(study), paths=67, workers=3)
    for name, values in in_three_blocks.items():
        np.testing.assert_array_equal(values, in_one_block[name][:, :67], err_msg=name)
