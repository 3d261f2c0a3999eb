# This workflow passes actionlint, but has never been run. CONTRIBUTING.md says what it needs.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/ci.yml

  package:
    needs: checks
    runs-on: ubuntu-latest
    permissions:
      contents: read
      # For npm's trusted publishing, which needs no token.
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 26
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node --print "require('./package.json').version")"
      - run: npm ci --include=dev --ignore-scripts
      - run: npm pkg set "repository=github:$GITHUB_REPOSITORY"
      - run: npm publish

  image:
    needs: package
    runs-on: ubuntu-latest
    env:
      # The full name without a tag, as in REGISTRY/OWNER/loadwright.
      IMAGE: ${{ vars.IMAGE }}
    steps:
      - uses: actions/checkout@v6
      - run: docker build --tag "$IMAGE:${GITHUB_REF_NAME#v}" --tag "$IMAGE:latest" .
      - run: docker run --rm "$IMAGE:latest" version
      - run: printenv IMAGE_TOKEN | docker login "${IMAGE%%/*}" --username "$IMAGE_USER" --password-stdin
        env:
          IMAGE_USER: ${{ vars.IMAGE_USER }}
          IMAGE_TOKEN: ${{ secrets.IMAGE_TOKEN }}
      - run: docker push --all-tags "$IMAGE"
