# Copy to .github/workflows/capacity.yml. It expects a clone of Kendall as the
# submodule third_party/kendall, and the scenarios in MODELS.
name: capacity
on: [push, pull_request]
permissions:
  contents: read
env:
  MODELS: testdata
jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-go@v5
        with:
          go-version-file: third_party/kendall/go.mod
      - run: go install -C third_party/kendall ./cmd/kendall
      - name: Hold the models to their targets
        run: kendall verify "$MODELS" --format markdown >> "$GITHUB_STEP_SUMMARY"
      - name: Draw what went wrong
        if: failure()
        run: kendall verify "$MODELS" --output capacity.html
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: capacity
          path: capacity.html
