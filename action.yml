name: GTO registry
description: Say what a pushed registry tag means, so that deploy jobs can branch on it.
branding:
  icon: tag
  color: green

inputs:
  token:
    description: The token to fetch with. It is sent only to the workflow's own server.
    default: ${{ github.token }}
  ref:
    description: What to resolve in place of the pushed ref. NAME#STAGE, NAME@latest or an exact tag.
  repository:
    description: Another repository whose registry to read, as owner/name or a URL.
  working-directory:
    description: The checkout's folder, if it is not the workspace.
  fetch:
    description: Fetch all tags. With false, use the tags that are in the checkout.
    default: 'true'
  pull:
    description: Put the artifact at its path, from Git, Git LFS or DVC.
    default: 'false'
  matrix:
    description: Also output every stage that is held.
    default: 'false'
  metrics:
    description: Also output the version's metrics and params, and compare them with previous-version's in the summary.
    default: 'false'
  install-cli:
    description: Put gto on PATH for later steps.
    default: 'false'
  show:
    description: Log the whole registry.
    default: 'true'
  history:
    description: Log the whole registry's history.
    default: 'true'
  print-outputs:
    description: Log the outputs.
    default: 'true'

outputs:
  event:
    description: registration, deregistration, assignment, unassignment or deprecation.
    value: ${{ steps.gto.outputs.event }}
  name:
    description: The artifact.
    value: ${{ steps.gto.outputs.name }}
  version:
    description: The version, or the commit's hash if it has none.
    value: ${{ steps.gto.outputs.version }}
  stage:
    description: The stage of an assignment.
    value: ${{ steps.gto.outputs.stage }}
  type:
    description: The annotation's type.
    value: ${{ steps.gto.outputs.type }}
  path:
    description: The annotation's path, from the Git root.
    value: ${{ steps.gto.outputs.path }}
  description:
    description: The annotation's description.
    value: ${{ steps.gto.outputs.description }}
  tag:
    description: The tag.
    value: ${{ steps.gto.outputs.tag }}
  commit:
    description: The full hash of the tag's commit.
    value: ${{ steps.gto.outputs.commit }}
  author:
    description: Who made the tag.
    value: ${{ steps.gto.outputs.author }}
  message:
    description: The tag's message.
    value: ${{ steps.gto.outputs.message }}
  labels:
    description: The annotation's labels, as a JSON list.
    value: ${{ steps.gto.outputs.labels }}
  meta:
    description: The annotation's meta, as JSON.
    value: ${{ steps.gto.outputs.meta }}
  current:
    description: Whether what the tag did still holds.
    value: ${{ steps.gto.outputs.current }}
  previous-version:
    description: The version that this tag replaced.
    value: ${{ steps.gto.outputs.previous-version }}
  stage-version:
    description: The version that holds the event's stage now.
    value: ${{ steps.gto.outputs.stage-version }}
  unassigned-stage:
    description: The stage of an unassignment.
    value: ${{ steps.gto.outputs.unassigned-stage }}
  changed:
    description: Whether the content differs from previous-version's.
    value: ${{ steps.gto.outputs.changed }}
  latest:
    description: Whether the version is the highest active one.
    value: ${{ steps.gto.outputs.latest }}
  prerelease:
    description: Whether the version is a pre-release.
    value: ${{ steps.gto.outputs.prerelease }}
  image:
    description: The name, made valid for a container image.
    value: ${{ steps.gto.outputs.image }}
  image-tag:
    description: The version, made valid for a container image.
    value: ${{ steps.gto.outputs.image-tag }}
  places:
    description: The stages to bring up to date, as a JSON list. Empty if there are none.
    value: ${{ steps.gto.outputs.places }}
  metrics:
    description: With the input metrics, the version's metrics as a flat JSON object.
    value: ${{ steps.gto.outputs.metrics }}
  params:
    description: With the input metrics, the version's params as a flat JSON object.
    value: ${{ steps.gto.outputs.params }}
  matrix:
    description: Every stage that is held, as a JSON list.
    value: ${{ steps.gto.outputs.matrix }}
  matrix-count:
    description: The length of matrix.
    value: ${{ steps.gto.outputs.matrix-count }}
  json:
    description: All other outputs in one object.
    value: ${{ steps.gto.outputs.json }}

runs:
  using: composite
  # Values reach the scripts through env only, so none is ever read as code.
  # The shell is sh where it can be, because slim containers have no bash.
  steps:
    - id: provide
      name: Provide the program
      shell: ${{ runner.os == 'Windows' && 'bash' || 'sh' }}
      run: sh "$GITHUB_ACTION_PATH/scripts/provide.sh"
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        INSTALL_CLI: ${{ inputs.install-cli }}
    - id: gto
      name: Read the registry
      shell: ${{ runner.os == 'Windows' && 'bash' || 'sh' }}
      run: exec "$PROGRAM"
      env:
        PROGRAM: ${{ steps.provide.outputs.program }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_REF: ${{ inputs.ref }}
        INPUT_REPOSITORY: ${{ inputs.repository }}
        INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        INPUT_FETCH: ${{ inputs.fetch }}
        INPUT_PULL: ${{ inputs.pull }}
        INPUT_MATRIX: ${{ inputs.matrix }}
        INPUT_METRICS: ${{ inputs.metrics }}
        INPUT_INSTALL_CLI: ${{ inputs.install-cli }}
        INPUT_SHOW: ${{ inputs.show }}
        INPUT_HISTORY: ${{ inputs.history }}
        INPUT_PRINT_OUTPUTS: ${{ inputs.print-outputs }}
