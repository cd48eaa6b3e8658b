"""`python -m benchmarks [PART ...]` prints every figure in the docs. Run it on an idle machine."""

import importlib
import os
import platform
import sys

PARTS = (
    "speed",
    "amazon",
    "scale",
    "reading",
    "coverage",
    "homophily",
    "false_findings",
    "search_rules",
    "conclusions",
    "model_choice",
    "between",
    "prediction",
    "waves",
    "two_modes",
    "doubt",
    "unobserved",
    "cluster",
    "browser",
    "classroom",
    "recovery",
    "stability",
    "studies",
)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for part in sys.argv[1:] or PARTS:
    print(f"\n== {part}", flush=True)
    importlib.import_module(f"benchmarks.{part}").run()
