// The shell scripts with which a suite's workflow installs Loadwright and the project's dependencies.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../../base/files.ts';

const MAX_MANIFEST_BYTES = 2 ** 20;

export const HOW_TO_GIVE_SOURCE =
  'Set the repository variable LOADWRIGHT_SOURCE to its git URL or tarball, or make it a dev dependency in package.json.';

/** Whether the workflow will find Loadwright in the package.json of one of these folders. */
export const dependsOnLoadwright = (folders: readonly string[]): boolean =>
  folders
    .map((folder) => join(folder, 'package.json'))
    .some((file) => existsSync(file) && /"loadwright"\s*:/.test(readText(file, MAX_MANIFEST_BYTES)));

/** Builds Loadwright alone, without the project's other packages. All four kinds of lock file have its commit near its name. */
export const PACK_LOADWRIGHT = String.raw`home=.
for folder in "$(dirname "$SUITE")" .; do
  if [ -n "$SOURCE" ] || [ ! -f "$folder/package.json" ]; then continue; fi
  wanted=$(cd "$folder" && node -p "const p = require('./package.json'); p.devDependencies?.loadwright ?? p.dependencies?.loadwright ?? ''")
  # For a git URL, take the commit in the lock file.
  commit=$(grep -sh -A2 -E '(^|[ "/])loadwright(@|": \{)' {"$folder",.}/{package-lock.json,pnpm-lock.yaml,yarn.lock} | grep -owE '[0-9a-f]{40}' | head -n 1)
  case "$wanted" in
    '') continue ;;
    file:* | *.tgz | *.tar.gz) ;;
    */*) if [ -n "$commit" ]; then wanted="$(echo "$wanted" | cut -d '#' -f 1)#$commit"; fi ;;
  esac
  home=$folder
  SOURCE="loadwright@$wanted"
done
if [ -z "$SOURCE" ]; then
  echo "::error::Loadwright has no source to install from. ${HOW_TO_GIVE_SOURCE}"
  exit 1
fi
mkdir -p "$RUNNER_TEMP/loadwright"
(cd "$home" && npm pack --loglevel=warn --pack-destination "$RUNNER_TEMP/loadwright" -- "$SOURCE")`;

export const INSTALL_PACKED = 'npm install --global --ignore-scripts "$RUNNER_TEMP"/loadwright/*.tgz';

/** Corepack comes with Node, and fetches the pnpm or Yarn that the project's package.json asks for. */
export const INSTALL_DEPENDENCIES = `for folder in . "$(dirname "$SUITE")"; do
  cd "$GITHUB_WORKSPACE/$folder"
  if [ -d node_modules ]; then continue
  elif [ -f pnpm-lock.yaml ]; then corepack enable; pnpm install --frozen-lockfile
  elif [ -f yarn.lock ]; then corepack enable; yarn install --frozen-lockfile
  elif [ -f package-lock.json ]; then npm ci
  else continue
  fi
  rm -f node_modules/.bin/loadwright # Both jobs use the one from above.
  echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
done`;
