"""`python -m benchmarks [NAME…]` runs the named benchmarks, or all of them."""

import importlib
import sys

NAMES = """speed fixing matching typechecking equivalence questions own_edits mutants atoms clashes
    changes migration server tracing asking axioms""".split()

if unknown := set(sys.argv[1:]).difference(NAMES):
    sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    importlib.import_module(f"benchmarks.{name}").run()
