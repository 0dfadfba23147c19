#!/usr/bin/env bash
# Installs or upgrades heliodaq as a systemd service. It never changes a station file or a database.
set -euo pipefail
umask 022

usage() {
  cat <<'END'
Usage: install.sh [--extras LIST] [--root DIR] [SOURCE]

  SOURCE         A checkout or a wheel. By default, the checkout that holds this script.
  --extras LIST  The optional parts to install, joined by commas, or all. By default: postgresql,web.
  --root DIR     Install under DIR as a trial, and leave this machine's users and services alone.

PYTHON names the interpreter (python3 by default). pip's own settings, such as PIP_FIND_LINKS, apply.
END
}

fail() {
  echo "install.sh: $1" >&2
  exit "${2:-1}"
}

here=$(dirname "$(readlink -f "$0")")
source=$(dirname "$here")
root=""
extras=postgresql,web
known="alerts cluster data encryption gpib lab netcdf postgresql spreadsheets usb web all"
python=${PYTHON:-python3}
while (($#)); do
  case $1 in
    --root)
      [[ -n ${2:-} ]] || fail "--root needs a folder." 2
      root=$(readlink -m "$2")
      root=${root%/}
      shift
      ;;
    --extras)
      [[ ${2-none} =~ ^((${known// /|})(,|$))*$ ]] || fail "--extras takes ${known// /, }." 2
      extras=$2
      shift
      ;;
    -h | --help) usage && exit ;;
    -*) fail "there is no option $1. See --help." 2 ;;
    *) source=$(readlink -e "$1") || fail "$1 does not exist. Name a checkout or a wheel." 2 ;;
  esac
  shift
done

[[ -n $root || $EUID == 0 ]] || fail "run this as root, or try it out with --root DIR."
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
  fail "heliodaq needs Python 3.11 or later. Name one with PYTHON=python3.11."
command -v systemd-sysusers >/dev/null || fail "this machine has no systemd."
if [[ -z $root && $("$python" -c 'import sys; print(sys.base_prefix)') =~ ^/(home|root)/ ]]; then
  fail "the service cannot see a Python in a home folder. Name another with PYTHON=/usr/bin/python3."
fi

home=$root/opt/heliodaq
state=$root/var/lib/heliodaq
environment=$root/etc/heliodaq/environment

# Each release has an environment of its own, so the running one is whole until the new one has proved itself.
mkdir -p "$home/releases"
release=$(mktemp -d "$home/releases/$(date -u +%Y-%m-%d)-XXXX")
trap 'rm -rf "$release"; echo "install.sh: that failed. The installed release, if any, is as it was." >&2' EXIT
chmod 755 "$release"
"$python" -m venv "$release"
pins=()
[[ -f $here/../constraints.txt ]] && pins=(--constraint "$here/../constraints.txt")
"$release/bin/python" -m pip install --quiet --disable-pip-version-check "${pins[@]}" "$source${extras:+[$extras]}"
version=$("$release/bin/heliodaq" --version)

if [[ -e $state/station.toml ]]; then
  variables=()
  if [[ -f $environment ]]; then
    mapfile -t variables < <(sed -nE "s/^(\w+)=([\"']?)(.*)\2\s*$/\1=\3/p" "$environment")
  fi
  (
    ((${#variables[@]} == 0)) || export "${variables[@]}"
    "$release/bin/heliodaq" check "$state/station.toml"
  )
fi

install -D -m 644 "$here/heliodaq.sysusers" "$root/usr/lib/sysusers.d/heliodaq.conf"
install -D -m 644 -t "$root/etc/systemd/system" "$here/heliodaq.service" "$here/heliodaq-web.service"
install -D -m 644 -t "$home/examples" "$here/99-heliodaq.rules" "$here/roles.sql"
uid=$EUID gid=$(id -g)
if ((EUID == 0)); then
  systemd-sysusers ${root:+"--root=$root"} heliodaq.conf
  IFS=: read -r _ _ uid gid _ < <(grep '^heliodaq:' "$root/etc/passwd" || getent passwd heliodaq)
fi
if [[ ! -e $environment ]]; then
  install -D -m 640 -g "$gid" /dev/stdin "$environment" <<'END'
# Values for ${NAME} in the station file, one to a line. Restart the service after a change.
# PGPASSWORD='...'
END
fi
fresh=""
if [[ ! -e $state/station.toml ]]; then
  fresh=yes
  install -d -m 750 -o "$uid" -g "$gid" "$state" "$state/calibrations"
  "$release/bin/heliodaq" init "$state" >/dev/null 2>&1
  chown "$uid:$gid" "$state/station.toml"
fi

# On the disk before the switch, or a power cut could leave `current` naming a release of empty files.
sync --file-system "$release" "$root/etc/systemd/system" "$state"

previous=$(readlink "$home/current" || true)
ln -sfn "releases/${release##*/}" "$home/current.new"
mv -T "$home/current.new" "$home/current"
trap - EXIT
[[ -z $previous ]] || ln -sfn "$previous" "$home/previous"
mkdir -p "$root/usr/local/bin"
ln -sfn "$home/current/bin/heliodaq" "$root/usr/local/bin/heliodaq"

# In the chroot of a disk image, no systemd runs that could be told.
if [[ -z $root && -d /run/systemd/system ]]; then
  systemctl daemon-reload
  systemctl try-restart heliodaq.service heliodaq-web.service
fi
for old in "$home"/releases/*; do
  [[ $old == "$release" || $old == "$home/$previous" ]] || rm -rf "$old"
done

echo "Installed $version in $home."
if [[ -n $fresh ]]; then
  echo "Next: edit $state/station.toml, then: systemctl enable --now heliodaq heliodaq-web"
fi
