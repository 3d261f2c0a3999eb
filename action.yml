name: Loadwright
description: Run a k6-compatible load test, and post its summary and its comparison with a baseline or with the base of the pull request
branding:
  icon: activity
  color: purple

inputs:
  script:
    description: The script to run, or a URL to test
    required: true
  args:
    description: Further flags of `loadwright run`, or with start, of `loadwright ab`
    default: ""
  name:
    description: The title of the summary. Each name has a comment of its own. The default is the script.
    default: ""
  baseline:
    description: What to compare with. It is last-passed, a run file, or a folder of them. A regression fails the step.
    default: ""
  start:
    description: The command that serves on the port in $PORT. With it, the checkout is compared with its base, side by side.
    default: ""
  build:
    description: The command that builds each of the two, in a git worktree of its own
    default: ""
  ready:
    description: A path that answers 2xx once the server is ready
    default: ""
  base-ref:
    description: The commit to compare with. The default is the base of the pull request, or the commit before the push.
    default: ""
  min-effect:
    description: The smallest change that the comparison counts, such as 5%
    default: ""
  accept-slowdown:
    description: Whether to pass although the run is slower than the baseline. New failures still fail the step.
    default: "false"
  save:
    description: Where to write this run's file, for use as a later baseline
    default: ""
  comment:
    description: Whether to comment on the pull request
    default: "true"
  token:
    description: The token that posts the comment
    default: ${{ github.token }}
  working-directory:
    description: Where the paths start
    default: .

outputs:
  exit-code:
    description: 0 if the test passed, 99 for a crossed threshold or a regression, or another exit code of `loadwright run`
    value: ${{ steps.test.outputs.exit-code || steps.compare.outputs.exit-code || steps.base.outputs.exit-code }}
  comparison:
    description: regressed, improved, unchanged or inconclusive. Empty if nothing was compared.
    value: ${{ steps.test.outputs.comparison }}

runs:
  using: composite
  # Inputs go through the environment. Inside `run`, they would be read as shell code.
  steps:
    - name: Install Loadwright
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/set-up.js"
    - name: Fetch the base
      id: base
      if: inputs.start != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: exec node "$GITHUB_ACTION_PATH/dist/api/action.js" base
      env:
        INPUT_BASE_REF: ${{ inputs.base-ref }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_SAVE: ${{ inputs.save }}
        INPUT_TOKEN: ${{ inputs.token }}
    # This step runs the code of the pull request, which can read the variables of every process in it.
    - name: Compare with the base
      id: compare
      if: inputs.start != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: exec node "$GITHUB_ACTION_PATH/dist/api/action.js" compare
      env:
        INPUT_SCRIPT: ${{ inputs.script }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_BASE_REF: ${{ steps.base.outputs.base }}
        INPUT_BUILD: ${{ inputs.build }}
        INPUT_START: ${{ inputs.start }}
        INPUT_READY: ${{ inputs.ready }}
        INPUT_MIN_EFFECT: ${{ inputs.min-effect }}
        INPUT_ACCEPT_SLOWDOWN: ${{ inputs.accept-slowdown }}
        GITHUB_TOKEN: ""
        GH_TOKEN: ""
    - name: Run the test, or report the comparison
      id: test
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: exec node "$GITHUB_ACTION_PATH/dist/api/action.js"
      env:
        INPUT_SCRIPT: ${{ inputs.script }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_NAME: ${{ inputs.name }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_MIN_EFFECT: ${{ inputs.min-effect }}
        INPUT_ACCEPT_SLOWDOWN: ${{ inputs.accept-slowdown }}
        INPUT_SAVE: ${{ inputs.save }}
        INPUT_BUILD: ${{ inputs.build }}
        INPUT_READY: ${{ inputs.ready }}
        INPUT_BASE_REF: ${{ inputs.base-ref }}
        INPUT_RESULT: ${{ steps.compare.outputs.result }}
        INPUT_RESULT_CODE: ${{ steps.compare.outputs.exit-code }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_TOKEN: ${{ inputs.token }}
