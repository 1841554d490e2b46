name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # pip cannot install from the git URL of a shallow clone.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          # The oldest that the project declares, and the one that its oldest dependencies support.
          python-version: "3.11"
      - run: bash .ci/run
