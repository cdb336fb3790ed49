name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  suite:
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24, 26]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 26, cache: npm }
      - run: npm run test:all -- ${{ matrix.node }}
        env: { DEMANDLOAD_POLICY: c }

  pack:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v4
        with: { node-version: 26, cache: npm }
      - run: npm ci
      - run: npm run lint
      - run: mv "$(npm pack --silent)" demandload.tgz
      - run: node scripts/check-package.mjs demandload.tgz
      - run: node test/platform/installs.mjs --tarball demandload.tgz
      - uses: actions/upload-artifact@v4
        with: { name: tarball, path: demandload.tgz }

  # The tarball that was packed on Linux, with its prebuild, on each platform.
  platform:
    needs: pack
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
        node: [20, 26]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 26, cache: npm }
      - uses: actions/download-artifact@v4
        with: { name: tarball }
      - run: npm ci --ignore-scripts
      - run: node test/platform/run.mjs here --node ${{ matrix.node }} --tarball demandload.tgz

  musl:
    needs: pack
    runs-on: ubuntu-latest
    container: node:26-alpine
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: tarball }
      - run: npm ci --ignore-scripts
      - run: node test/platform/run.mjs here --tarball demandload.tgz
