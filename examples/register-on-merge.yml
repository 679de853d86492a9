# Registers what was merged and deploys it to staging. A tag pushed with the
# workflow's own token starts no other run, so this one calls deploy.yml.
name: register on merge
on:
  push:
    branches: [main]
permissions:
  contents: read

jobs:
  register:
    runs-on: ubuntu-latest
    permissions:
      contents: write
    concurrency:
      group: register-churn
    steps:
      - uses: actions/checkout@v6
      - uses: org/gto-action@v1
        with:
          install-cli: true
      # It takes the branch's tip, so that a late or repeated run cannot make an older merge the latest version.
      - run: |
          git fetch --no-tags origin "$GITHUB_REF"
          tip=$(git rev-parse FETCH_HEAD)
          if [ -z "$(gto show churn --at "$tip" --deprecated --version 2>/dev/null)" ]; then
            gto assign churn "$tip" --stage staging --push
          fi

  deploy:
    needs: register
    uses: ./.github/workflows/deploy.yml
    with:
      ref: churn#staging
