#!/bin/sh
# Runs Debian's PostgreSQL (apt install postgresql) in the empty folder PGDATA, on PORT of this machine only.
set -eu

# Debian keeps the server's programs off the PATH, in a folder for each version.
for folder in /usr/lib/postgresql/*/bin; do PATH=$folder:$PATH; done

# PostgreSQL refuses to run as root, as in a container.
if [ "$(id -u)" = 0 ]; then
  chown nobody "$PGDATA"
  set -- setpriv --reuid nobody --regid nogroup --clear-groups
fi

cd "$PGDATA"
"$@" initdb --username postgres --auth trust --no-locale --encoding UTF8 --no-sync
# Without fsync, the comparison is of the servers and not of this machine's disk.
exec "$@" postgres -p "$PORT" -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off
