#!/usr/bin/env bash
# Installs, on Debian 12, everything that the tests can use. Run it as root or with sudo.
set -euo pipefail

packages=(
  gcc g++ gfortran make cmake git
  clang-19 lld-19 llvm-19 libomp-19-dev clang-22 lld-22
  debian-archive-keyring gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  openmpi-bin libopenmpi-dev
  python3-numpy python3-scipy python3-pip python3-setuptools python3-wheel python3-pil flake8 mypy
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

# Debian 12's QEMU has no SME2. That of the next release's backports has, and its programs are static files that run here too.
has_sme2() {
  local version
  version=$(qemu-aarch64 --version 2>/dev/null | sed -nE '1s/.*version ([0-9]+\.[0-9]+).*/\1/p') || true
  [ -n "$version" ] && dpkg --compare-versions "$version" ge 10.1
}
if ! has_sme2 || ! command -v qemu-x86_64 >/dev/null; then
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  # apt downloads as a user of its own.
  chmod a+rwx "$scratch"
  mkdir -p "$scratch/lists/partial"
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
  keys=/usr/share/keyrings/debian-archive-keyring.gpg
  echo "deb [signed-by=$keys] ${mirror:-http://deb.debian.org/debian} trixie-backports main" >"$scratch/backports.list"
  backports() {
    apt-get -qq -o Dir::Etc::SourceList="$scratch/backports.list" -o Dir::Etc::SourceParts=- \
      -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch" "$@"
  }
  backports update
  (cd "$scratch" && backports download qemu-user/trixie-backports && dpkg-deb -x qemu-user_*.deb package)
  install "$scratch"/package/usr/bin/qemu-{aarch64,x86_64} /usr/local/bin/
fi
