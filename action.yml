name: Loadwright
description: Run a k6-compatible load test, and post its summary and its comparison with a baseline
branding:
  icon: activity
  color: purple

inputs:
  script:
    description: The script to run, or a URL to test
    required: true
  args:
    description: Further flags of `loadwright run`
    default: ""
  name:
    description: The title of the summary. Each name has a comment of its own. The default is the script.
    default: ""
  baseline:
    description: What to compare with. It is last-passed, a run file, or a folder of them. A regression fails the step.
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
    value: ${{ steps.test.outputs.exit-code }}
  comparison:
    description: regressed, improved, unchanged or inconclusive. Empty without a baseline.
    value: ${{ steps.test.outputs.comparison }}

runs:
  using: composite
  # Inputs go through the environment. Inside `run`, they would be read as shell code.
  steps:
    - name: Install Loadwright
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/set-up.js"
    - name: Run the test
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
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_TOKEN: ${{ inputs.token }}
