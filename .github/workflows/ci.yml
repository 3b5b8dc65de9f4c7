# Runs every check, and keeps the site that passed them for the workflow that publishes it.
name: CI

on:
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # Debian 12, on which the scripts install everything else themselves.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Keep the compiled tools
        uses: actions/cache@v4
        with:
          path: /root/.cache/quorumlab
          key: tools-${{ hashFiles('Cargo.toml', 'scripts/lib/setup.sh', 'scripts/lib/tools.sh') }}
          restore-keys: tools-
      # Firefox refuses to run as root in a home that another user owns.
      - run: HOME=/root .ci/run
      - run: target/debug/quorumlab schema >dist/scenario.schema.json
      - uses: actions/upload-artifact@v4
        with:
          name: site
          path: dist
          if-no-files-found: error
