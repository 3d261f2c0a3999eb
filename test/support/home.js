import { join } from 'node:path';

/** The variables that put a process's history, cache and config file under `folder`, on Linux, macOS and Windows. */
export const homeIn = (folder) => ({
  HOME: folder,
  USERPROFILE: folder,
  XDG_CONFIG_HOME: join(folder, '.config'),
  APPDATA: join(folder, 'AppData/Roaming'),
  LOCALAPPDATA: join(folder, 'AppData/Local'),
});
