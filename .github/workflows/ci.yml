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
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          # pip cannot install from the git URL of a shallow clone.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          # The newest, and then the default: the oldest that the project declares.
          python-version: |
            3.x
            3.11
      - run: bash .ci/run
