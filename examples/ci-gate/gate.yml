# Copy this to .github/workflows/gate.yml.
on: pull_request
permissions:
  contents: read
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install ./vendor/weakties-*.whl  # or your copy's git URL, at one commit
      - name: Judge the recommender
        run: weakties study study.toml --trust -o scorecard.md
      - if: always()
        run: cat scorecard.md >> "$GITHUB_STEP_SUMMARY"
