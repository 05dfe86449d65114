#!/usr/bin/env bash
# Installs, on Debian 12, everything that the tests can use. Run it as root or with sudo.
set -euo pipefail

packages=(
  gcc g++ gfortran make git
  clang-19 lld-19 llvm-19 libomp-19-dev clang-22 lld-22
  qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  openmpi-bin libopenmpi-dev
  python3-numpy python3-scipy
  chromium fonts-dejavu-core
)

missing=()
for package in "${packages[@]}"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi
