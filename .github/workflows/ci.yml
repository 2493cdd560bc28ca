name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.part }}
    runs-on: ubuntu-24.04
    # The newest MySQL comes from Debian unstable, which the tests fetch and unpack themselves.
    container: node:20-bookworm
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        part: [checks, tests, unusual, '8.4', '8.0']
    env:
      XDG_CACHE_HOME: /opt/cache
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update
      - if: startsWith(matrix.part, '8.')
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - id: week
        run: echo "number=$(date +%G-%V)" >> "$GITHUB_OUTPUT"
      - name: Cache MySQL and its empty data folders, for a week
        if: matrix.part != 'checks'
        uses: actions/cache@v4
        with:
          path: /opt/cache/portcullis
          key: mysql-${{ matrix.part }}-${{ steps.week.outputs.number }}
      - name: Cache the dependencies
        uses: actions/cache@v4
        with:
          path: node_modules
          key: node-20-${{ hashFiles('package-lock.json') }}
      - run: .ci/run ${{ matrix.part }}
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: test-results-${{ matrix.part }}
          path: test-results
