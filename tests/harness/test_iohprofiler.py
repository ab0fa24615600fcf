"""The export to IOHprofiler, as the real iohinspector reads it with its default calls."""

import json
from importlib.util import find_spec

import numpy as np
import pytest

from shuntlab.framework import InputError
from shuntlab.framework.harness import Record, export_iohprofiler
from support import ROOT, run_python, shuntlab

INSPECTOR = ROOT / ".venv" / "iohinspector"
LOAD = """
import json, sys
sys.path.append(sys.argv[1])
import iohinspector
from iohinspector.metrics import aggregate_running_time
manager = iohinspector.DataManager()
manager.add_folder(sys.argv[2])
data = manager.load(include_meta_data=True)
times = aggregate_running_time(data.filter(function_id=1), return_as_pandas=False)
print(json.dumps([data.to_dicts(), times.to_dicts()]))
"""


@pytest.mark.full
def test_iohinspector_sees_every_run_with_its_hitting_times(invented, tmp_path):
    if not (find_spec("iohinspector") or INSPECTOR.exists()):
        pytest.skip("iohinspector is absent; make test-full installs it")
    noisy = Record(20.3, True, 100, trace=np.array([[1, 0, 50], [7, 0, 20.300000001]]))
    runs = [{1: 50}, {1: 50}, {1: 50, 9: 10}, {40: 110, 100: 30}, {}, Record(failure="?"), noisy]
    small = [{1: 3e-5, 2: 1e-5}]
    results = invented({"a/b": {"x.dat": runs, "y": small}, "imported": {"y": [2e-5]}})
    assert shuntlab("export-ioh", results.folder, "--out", tmp_path / "ioh")[0] == 0
    done = run_python("-c", LOAD, INSPECTOR, tmp_path / "ioh")
    assert done.returncode == 0, done.stderr
    rows, times = json.loads(done.stdout)
    loaded = {}
    for row in sorted(rows, key=lambda row: (row["function_id"], row["data_id"])):
        loaded.setdefault(row["data_id"], {})[row["evaluations"]] = row["raw_y"]
    no_plan = {1: 120}
    assert list(loaded.values()) == [
        *runs[:3],
        no_plan | runs[3],
        no_plan,
        no_plan,
        {1: 50, 7: 20.3},
        *small,
    ]
    (target,) = (row for row in times if 21 < row["raw_y"] < 22)
    assert (target["success_count"], target["ERT"]) == (2, (9 + 7 + 5 * 100) / 2)
    with pytest.raises(InputError, match="not empty"):
        export_iohprofiler(results, tmp_path / "ioh")
