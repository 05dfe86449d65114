#!/usr/bin/env bash
# Lints the Python, and checks the types of its source. A few older scripts are left as they are.
set -euo pipefail
cd "$(dirname "$0")/../.."

mapfile -t files < <(git ls-files --cached --others --exclude-standard '*.py' |
  grep -vE '^tooling/bench/native/(measure|halide_peer|python_peers)\.py$')
flake8 --max-line-length=125 "${files[@]}"
mapfile -t sources < <(printf '%s\n' "${files[@]}" | grep -v /test/)
mypy --strict --ignore-missing-imports --follow-imports=silent --no-warn-unused-ignores --cache-dir=/dev/null "${sources[@]}"
