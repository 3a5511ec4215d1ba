#!/usr/bin/env bash
# Runs the quicker tests that reach the kernels, with the interpreter that the arguments start.
# The build under test comes first in PYTHONPATH.
set -euo pipefail
"$@" -c "import platform, supnorm
assert supnorm.__file__.startswith('${PYTHONPATH%%:*}')
print(platform.machine(), supnorm.__file__)"
"$@" -m pytest --quiet --capture=sys -p no:benchmark \
    tests/linalg tests/step/test_{primal,dual,structured}.py tests/quadratic tests/media \
    tests/minimax/test_interior.py tests/fitting/test_complex_linear.py \
    -k "not (large or memory or highs or ipm or variant or 200 or five_methods or slice or small_maros \
        or several_starts or valley or wrobel or asaadi or on_a_sphere or long_ordering ${AVOID:-})"
