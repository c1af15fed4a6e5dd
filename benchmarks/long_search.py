"""The main job, long enough for a profiler: `python benchmarks/long_search.py SIGNALS`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))  # for the building that the peers solve
    from work import design_case, synthetic

    import tmdcli

    signals = int(sys.argv[1])
    case = design_case(10, synthetic(signals), evaluations=200_000 if signals == 1 else 800_000 // signals)
    print(tmdcli.optimize(tmdcli.load_case(case)).metrics["search.seconds"], "s")
