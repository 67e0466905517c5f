#!/usr/bin/env bash
# Test what a new user gets: the wheel, with the newest dependencies, on the newest Python that
# they have wheels for. From another folder it runs the README's commands and the quick tests.
#
# Pythons come from conda-forge, through micromamba. To use one that you have, give its path.
set -euo pipefail

newest_in_readme=3.15
repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
bin=$work/venv/bin

export WEAKTIES_HOME=$work/home
export WEAKTIES_GRAPHS=${WEAKTIES_GRAPHS:-$repository/../shared/graphs}
unset PYTHONPATH NEO4J_URI

fail() {
    echo "$1" >&2
    exit 1
}

clean_up() {
    if [ -x "$bin/weakties" ]; then "$bin/weakties" db stop >/dev/null || true; fi
    rm -rf "$work"
}
trap clean_up EXIT

install_on() {
    "$1" -m venv --clear "$work/venv" &&
        "$bin/python" -m pip install --quiet --only-binary :all: "$wheel"
}

install_on_newest_python() {
    command -v micromamba >/dev/null ||
        fail "Install micromamba, or name a Python: make test-wheel WHEEL_PYTHON=python3.15"
    local wanted=python version
    while true; do
        rm -rf "$work/python"
        micromamba create --quiet --yes --prefix "$work/python" --channel conda-forge "$wanted"
        version=$("$work/python/bin/python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
        [ "${version#3.}" -ge "${newest_in_readme#3.}" ] ||
            fail "It could not be installed on Python $newest_in_readme, which the README names."
        if install_on "$work/python/bin/python"; then return; fi
        wanted="python<$version"
    done
}

"$repository/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$work" "$repository"
wheel=$(echo "$work"/weakties-*.whl)
if [ -n "${1:-}" ]; then install_on "$1"; else install_on_newest_python; fi
"$bin/python" --version
"$bin/python" -m pip list --format freeze | grep -i -E '^(click|neo4j|numba|numpy|scipy)=='

# The README comes first, while nothing but the wheel's own dependencies is installed.
mkdir "$work/readme"
cd "$work/readme"
awk '/^```/ { is_shell = ($0 == "```sh"); next } is_shell && !/^make /' "$repository/README.md" |
    sed 's/^weakties browse/& --print/' >commands.sh
PATH=$bin:$PATH bash -e commands.sh >printed.txt 2>said.txt || fail "$(cat said.txt)"
for expected in "Verdict: Only arm mixes the groups" "The gate passes." "red 0.7500, blue 0.7500"; do
    grep -F "$expected" printed.txt || fail "The README's commands did not print: $expected"
done
# Ours begin with "Warning:". A library's have the name of their class.
if grep -E '[a-z]Warning: ' said.txt; then fail "A library warned in the README's commands."; fi
"$bin/weakties" db stop

# The tests are copied without the source, so that they can only import what was installed.
"$bin/python" -m pip install --quiet "$wheel[dev]"
mkdir "$work/tests"
tar -C "$repository" --exclude='./.*' --exclude=./emulator --exclude=./weakties -cf - . |
    tar -C "$work/tests" -xf -
cd "$work/tests"
make quick VENV="$work/venv" INSTALLED=
