# Publishes the registry's pages with GitHub Pages. In the repository's settings, set the source of Pages to "GitHub Actions".
#
# WARNING: a Pages site can be public even if its repository is private. It is private only on GitHub Enterprise Cloud,
# with its visibility set so. These pages show names, authors, messages, metrics and params. If those must stay private,
# delete the job "publish" and keep the folder with actions/upload-artifact instead: it works from disk.
name: page
on:
  push:
    branches: [main]
  # By default Pages takes no deployment from a tag's run. This starts one on the default branch after deploy.yml's.
  workflow_run:
    workflows: [deploy]
    types: [completed]
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: page

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          filter: blob:none
      - uses: org/gto-action@v1
        with:
          install-cli: true
      # For metrics that are in a DVC remote, give this step its credentials.
      - run: gto ui --output "$RUNNER_TEMP/site"
      - uses: actions/upload-pages-artifact@v4
        with:
          path: ${{ runner.temp }}/site

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
