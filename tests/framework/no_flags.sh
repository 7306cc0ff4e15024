#!/usr/bin/env bash
# The library's messages name an option as `max_iter`, and never as the command's flag.
set -euo pipefail
cd "$(dirname "$0")/../.."

# A checkpoint stores its fingerprint and its goal as flags, and that format is fixed.
if grep -rnE --include='*.[ch]pp' --exclude=fingerprint.cpp '"([^"]* )?--[a-z]' framework plugins |
    grep -vE '^framework/src/job/checkpoint.cpp:.*--(stop|certify)'; then
    echo "These lines name a flag; see CONTRIBUTING.md."
    exit 1
fi
