# A sweep as a GitHub Actions matrix. Copy to .github/workflows/sweep.yml. It expects
# a clone of Kendall as the submodule third_party/kendall, and service.toml at the top.
name: sweep
on: [workflow_dispatch]
permissions:
  contents: read
jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-go@v5
        with:
          go-version-file: third_party/kendall/go.mod
      - run: go install -C third_party/kendall ./cmd/kendall
      - run: kendall sweep service.toml --vary load=0.5:0.9:0.1 --shard "$SHARD/4" --output "$SHARD.shard"
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: "*.shard"
  merge:
    needs: shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-go@v5
        with:
          go-version-file: third_party/kendall/go.mod
      - run: go install -C third_party/kendall ./cmd/kendall
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
      - run: kendall merge *.shard --format markdown >> "$GITHUB_STEP_SUMMARY"
