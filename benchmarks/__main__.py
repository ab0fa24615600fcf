"""Run the named benchmarks, or all, and keep their tables in results/benchmarks."""

import pkgutil
import sys

from shuntlab.framework.cli.terminal import print_table
from shuntlab.framework.errors import unknown
from shuntlab.framework.files.output import make_folder, write_file
from shuntlab.framework.harness.reports.markup import as_markdown
from shuntlab.framework.harness.store.module_versions import environment

from .common import RESULTS, AbsentError

BENCHMARKS = {
    "speed": "speed:tables",
    "kernels": "kernels:tables",
    "startup": "startup:tables",
    "charging": "quality.algorithms:charging_tables",
    "algorithms": "quality.algorithms:quality_tables",
    "tabu-memory": "quality.algorithms:memory_tables",
    "mechanisms": "quality.mechanisms:tables",
    "constraints": "quality.constraints:tables",
    "knapsack": "quality.fronts:knapsack_tables",
    "fronts": "quality.fronts:yard_tables",
    "small-cases": "quality.small_cases:tables",
    "ants": "quality.ants:tables",
    "sop": "quality.tsplib:sop_tables",
    "tsp": "quality.tsplib:tsp_tables",
    "routing": "quality.routing:tables",
    "sequences": "quality.sequences:tables",
    "yards-exact": "quality.yards:exact_tables",
    "yards": "quality.yards:tables",
    "alns": "quality.rebuilding:tables",
    "shuttle": "quality.shuttle:tables",
    "hump-yard": "quality.hump_yard:tables",
    "suite": "quality.suite:tables",
    "suite-criteria": "quality.suite:criteria_tables",
    "suite-gains": "quality.suite:gain_tables",
    "suite-orders": "quality.suite:order_tables",
    "scale": "scale:tables",
    "harness": "harness:tables",
    "tuning": "quality.tuning:tables",
    "tuners": "quality.tuners:tables",
}


def main(names: list[str]) -> None:
    for name in set(names) - BENCHMARKS.keys():
        sys.exit(unknown("benchmark", name, BENCHMARKS))
    make_folder(RESULTS)
    print(environment()["machine"], end="\n\n")
    for name in names or BENCHMARKS:
        text = f"{environment()}\n"
        try:
            for table in pkgutil.resolve_name(f"benchmarks.{BENCHMARKS[name]}")():
                print_table(table)
                text += f"\n### {table.title}\n\n{as_markdown(table)}"
                write_file(RESULTS / f"{name}.md", text)
        except AbsentError as reason:
            print(f"{name} is skipped: {reason}")


if __name__ == "__main__":
    main(sys.argv[1:])
