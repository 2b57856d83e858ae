#!/usr/bin/env bash
# Installs Blockwire by each route, and runs and plays it away from the checkout.
# The git route sees only what is committed. Name routes to try only those: path, git, package.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
player=
trap '[ -z "$player" ] || kill "$player"; wait; rm -rf "$scratch"' EXIT
# One folder for all three and for the container test, so that the dependencies are built once.
builds="${CARGO_TARGET_DIR:-$checkout/target}/tmp/install"

install() {
  cargo install --quiet --debug --force --root "$scratch" --target-dir "$builds" "$@"
}

by_path() { install --locked --path "$checkout"; }

by_git() { install --locked --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" blockwire; }

# The library crates are in no registry, so the packages are pointed at each other.
by_package() {
  (cd "$checkout" && cargo package --quiet --workspace --no-verify --allow-dirty --target-dir "$scratch")
  local patches=() crate name
  for crate in "$scratch"/package/*.crate; do
    name=$(basename "${crate%-*}")
    mkdir "$scratch/$name"
    tar -xzf "$crate" -C "$scratch/$name" --strip-components=1
    [ "$name" = blockwire ] || patches+=(--config "patch.crates-io.$name.path='$scratch/$name'")
  done
  # That changes where its lock file has them, and no other crate's version.
  (cd "$scratch/blockwire" && cargo update --quiet --workspace "${patches[@]}")
  install --locked --path "$scratch/blockwire" "${patches[@]}"
  # So that it cannot be reading its pages or its railroads from its sources.
  rm -r "$scratch"/blockwire*
}

try_it() {
  local blockwire="$scratch/bin/blockwire" url=
  "$blockwire" run three-stations --rate 100000 --quiet
  "$blockwire" completions bash | bash -n
  "$blockwire" play three-stations --no-open --out "day-$1" >"$1.txt" 2>&1 &
  player=$!
  until [ -n "$url" ]; do
    kill -0 "$player"
    sleep 0.2
    url=$(grep -om1 'http://[^ #]*' "$1.txt" || true)
  done
  curl --silent --fail --noproxy '*' "$url" | grep -i '<script' >/dev/null
  kill "$player"
  wait "$player" || true
  player=
}

cd "$scratch"
[ $# -gt 0 ] || set -- path git package
for route; do
  "by_$route"
  try_it "$route"
  echo "$route: installed, ran and played"
done
