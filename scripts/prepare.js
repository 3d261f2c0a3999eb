// npm runs this after an install in the checkout, before packing, and when it installs from a git URL.

// For `npm install -g GIT_URL`, npm links its temporary clone into place and then deletes it, leaving a dead command.
const { npm_config_global: isGlobal, npm_config_install_links: copies, _PACOTE_NO_PREPARE_: fromGit } = process.env;
if (isGlobal === 'true' && fromGit && copies !== 'true') {
  console.error('To install Loadwright globally from git, add a flag: npm install -g --install-links GIT_URL');
  process.exit(1);
}

// Nor does it install the clone's dependencies in that case.
await import(isGlobal === 'true' && fromGit ? './set-up.js' : './build.js');
