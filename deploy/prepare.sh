#!/bin/sh
# Loads the controller's image into Docker, and writes the .env that compose.yaml reads.
# It builds lab from this clone, unless LAB names a release's. Secrets already in .env stay.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [ -z "${LAB:-}" ]; then
  LAB=$work/lab
  CGO_ENABLED=0 go build -trimpath -o "$LAB" ../cmd/lab
fi
image=$("$LAB" image save --controller "$work/controller.tar")
docker load --quiet --input "$work/controller.tar"

umask 077
touch .env
grep -v '^LAB_IMAGE=' .env > "$work/env" || true
echo "LAB_IMAGE=$image" >> "$work/env"
for name in LAB_TOKEN GRAFANA_PASSWORD; do
  grep -q "^$name=" "$work/env" || echo "$name=$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')" >> "$work/env"
done
cat "$work/env" > .env
echo "Wrote $PWD/.env, which has the lab's token and Grafana's password."
