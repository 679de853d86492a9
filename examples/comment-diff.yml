# Comments on a pull request with how its model compares with the one in prod, and keeps that comment up to date.
name: comment-diff
on: pull_request
permissions:
  contents: read
  pull-requests: write
concurrency:
  group: comment-diff-${{ github.ref }}
  cancel-in-progress: true

jobs:
  diff:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: org/gto-action@v1
        with:
          install-cli: true
      # If the metrics are in a DVC remote, log in to its storage here.
      - name: Compare
        run: |
          echo '<!-- gto diff churn -->' >"$RUNNER_TEMP/diff.md"
          prod=$(gto which churn prod)
          if [ -n "$prod" ]; then
            gto diff 'churn#prod' HEAD --md >>"$RUNNER_TEMP/diff.md"
          else
            echo 'No version of churn is in prod, so there is nothing to compare with.' >>"$RUNNER_TEMP/diff.md"
          fi
          cat "$RUNNER_TEMP/diff.md" >>"$GITHUB_STEP_SUMMARY"
      # The token of a fork's pull request may not comment. The job's summary has the same text.
      - name: Comment
        if: github.event.pull_request.head.repo.full_name == github.repository
        env:
          GH_TOKEN: ${{ github.token }}
          ISSUES: repos/${{ github.repository }}/issues
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          ours='.[] | select(.user.login == "github-actions[bot]" and (.body | startswith("<!-- gto diff churn -->"))) | .id'
          ids=$(gh api --paginate "$ISSUES/$NUMBER/comments" --jq "$ours")
          if [ -n "$ids" ]; then
            gh api --silent --method PATCH "$ISSUES/comments/${ids%%[!0-9]*}" --field "body=@$RUNNER_TEMP/diff.md"
          else
            gh api --silent "$ISSUES/$NUMBER/comments" --field "body=@$RUNNER_TEMP/diff.md"
          fi
