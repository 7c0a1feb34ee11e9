"""Two days of the sloping basin through `ch2d.run` in a warm process, as calibration makes it.

As a script in a folder that holds the case, it prints the seconds of a run and of its steps.
"""

import json
import time


def main() -> None:
    import ch2d

    case, found = ch2d.load_case("case.toml"), []
    for trial in range(8):
        changed = case.with_settings({"flow.manning": 0.025 + 1e-4 * trial})
        began = time.perf_counter()
        result = ch2d.run(changed, f"trial-{time.time_ns()}", report=False)
        found.append((time.perf_counter() - began, sum(result.summary["seconds"].values())))
    print(json.dumps(min(found)))


if __name__ == "__main__":
    main()
