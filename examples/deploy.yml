# Makes each stage run what the registry says it holds. A tag only says which stages to look at,
# so runs may be late, cancelled, repeated or out of order. Both scripts must be safe to repeat.
name: deploy
on:
  push:
    tags: ['**']
  # These two look at every stage, which makes up for a run that failed or never started.
  schedule:
    - cron: '17 3 * * *'
  workflow_dispatch:
  workflow_call:
    inputs:
      ref:
        description: The one stage to look at, as NAME#STAGE
        type: string
permissions:
  contents: read

jobs:
  registry:
    runs-on: ubuntu-latest
    outputs:
      places: ${{ steps.gto.outputs.places }}
    steps:
      - id: gto
        uses: org/gto-action@v1
        with:
          ref: ${{ inputs.ref }}
          matrix: ${{ !startsWith(github.ref, 'refs/tags/') }}

  deploy:
    needs: registry
    if: needs.registry.outputs.places != ''
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # act reads the matrix even of a job that is skipped.
        place: ${{ fromJSON(needs.registry.outputs.places || '[{}]') }}
    # All is decided inside this lock, so whichever waiting job survives does the right thing.
    concurrency:
      group: deploy-${{ matrix.place.name }}#${{ matrix.place.stage }}
    env:
      NAME: ${{ matrix.place.name }}
      STAGE: ${{ matrix.place.stage }}
    steps:
      - uses: actions/checkout@v6
      - id: gto
        uses: org/gto-action@v1
        with:
          ref: ${{ matrix.place.name }}#${{ matrix.place.stage }}

      - name: Check out the holder's commit
        if: steps.gto.outputs.event == 'assignment'
        env:
          COMMIT: ${{ steps.gto.outputs.commit }}
        run: git worktree add --force --detach holder "$COMMIT"
      - name: Get its bytes from Git LFS or DVC
        if: steps.gto.outputs.path != '' && !contains(steps.gto.outputs.path, '://')
        uses: org/gto-action@v1
        with:
          ref: refs/tags/${{ steps.gto.outputs.tag }}
          working-directory: holder
          pull: true
      - name: Deploy
        if: steps.gto.outputs.event == 'assignment'
        working-directory: holder
        env:
          VERSION: ${{ steps.gto.outputs.version }}
          MODEL: ${{ steps.gto.outputs.path }}
        run: ../deploy.sh "$NAME" "$VERSION" "$STAGE" "$MODEL"

      - name: Take down
        if: steps.gto.outputs.event == ''
        run: ./take-down.sh "$NAME" "$STAGE"
