# Finds a Python that is new enough, and runs the installer with it.
fail() {
    if [ -t 0 ]; then
        printf '\nPress Enter to close this window. '
        read -r _
    fi
    exit 1
}

for python in python3 python3.14 python3.13 python3.12 python3.11; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        "$python" "${0%/*}/install.py" || fail
        exit 0
    fi
done
echo "vidup needs Python 3.11 or later, and this computer has none."
echo "Get it from https://www.python.org/downloads/ or, on Linux, from your software centre. Then open this file again."
fail
