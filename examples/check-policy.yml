# Fails a pull request whose policy has a mistake, or would refuse a version that holds a stage today.
name: check-policy
on:
  pull_request:
    paths: [.gto-policy.yaml]
permissions:
  contents: read

jobs:
  doctor:
    runs-on: ubuntu-latest
    steps:
      # The rule `branch` needs the branches and their history.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: org/gto-action@v1
        with:
          install-cli: true
      # If the metrics are in a DVC remote, log in to its storage here.
      - run: gto doctor
