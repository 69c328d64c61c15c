#!/bin/sh
# Installs vidup for this user and starts it. These are the places of python.org's Python and of Homebrew's.
PATH=/Library/Frameworks/Python.framework/Versions/Current/bin:/opt/homebrew/bin:/usr/local/bin:$PATH
exec sh "$(dirname "$0")/parts/start.sh"
