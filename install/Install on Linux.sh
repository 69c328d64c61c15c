#!/bin/sh
# Installs vidup for this user and starts it. A file manager gives no window to show the progress in, so this opens one.
start=$(dirname "$0")/parts/start.sh
if [ ! -t 1 ] && [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    for terminal in x-terminal-emulator:-e ptyxis:-- gnome-terminal:-- konsole:-e xfce4-terminal:-x kgx:-- xterm:-e; do
        if command -v "${terminal%:*}" >/dev/null; then
            exec "${terminal%:*}" "${terminal#*:}" sh "$start"
        fi
    done
fi
exec sh "$start"
