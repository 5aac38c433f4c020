#!/bin/sh
# Writes random passwords for docker-compose.yml to .env in the current folder.
set -eu
if [ -e .env ]; then
  echo "error: .env exists, and the database may already have its passwords" >&2
  exit 1
fi
umask 077
for name in POSTGRES DASHBOARD GRAFANA; do
  echo "${name}_PASSWORD=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done > .env
