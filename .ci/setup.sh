# What the stages need beyond Python, git and a compiler. Sourced by .ci/run and .ci/platforms.

root=$PWD
# Outside the checkout, and the same on every run, so that the compiler's cache knows its headers.
work=${BELATED_CI_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/belated-ci}
tools=$work/tools

unset PYTHONPATH PYTHONDONTWRITEBYTECODE VIRTUAL_ENV BELATED_INSTRUCTIONS
# CI makes Hypothesis repeatable and lifts its time limits.
export CI=true OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MPLBACKEND=agg
# Most modules of the dependencies are never imported, so compiling them all is wasted time.
export PIP_COMPILE=0 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_PROGRESS_BAR=off

require_stages() {
  local stage
  for stage in "$@"; do
    if ! declare -F "stage_$stage" >/dev/null; then
      echo "There is no stage \"$stage\". Choose from: $(compgen -A function stage_ | cut -c7- | xargs)" >&2
      exit 2
    fi
  done
}

take_lock() {
  mkdir -p "$work"
  exec 9>"$work/lock"
  flock 9
}

install_system_packages() {
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  if (($(dpkg-query -Wf '${Status}\n' "$@" 2>/dev/null | grep -c 'ok installed') == $#)); then return; fi
  # One unreachable source fails the update, though the others may hold all that is needed.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120 "$@"
}

install_r() { install_system_packages r-base-core r-cran-reticulate r-cran-ggplot2; }

# Prints the path of the newest CPython on the PATH, in pyenv or in uv. Pre-releases and
# free-threaded builds do not count, since the dependencies may have no wheels for them.
newest_python() {
  local folders folder python
  IFS=: read -ra folders <<<"$PATH"
  folders+=("${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin "$(uv python dir)"/*/bin)
  for folder in "${folders[@]}"; do
    for python in "$folder"/python3.[1-9][0-9]; do
      "$python" -c 'import sys, sysconfig
if (sys.implementation.name, sys.version_info.releaselevel) == ("cpython", "final"):
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print(sys.hexversion, sys.executable)' 2>/dev/null || true
    done
  done | sort -n | tail -1 | cut -d' ' -f2-
}

# Prints a list from pyproject.toml, an item a line: `declared project dependencies`.
declared() {
  python3 -c 'import sys, tomllib
table = tomllib.load(open(sys.argv[1], "rb"))
print(*table[sys.argv[2]][sys.argv[3]], sep="\n")' "$root/pyproject.toml" "$@"
}

install_tools() {
  install_system_packages ccache doctest-dev
  rm -rf "$tools"
  python3 -m venv "$tools"
  "$tools/bin/pip" install -q uv
  "$tools/bin/uv" pip install -q --python "$tools" --upgrade pip build cmake ninja \
    -r <(declared build-system requires)
  touch "$tools/complete"
}

# Every optimised build gets the same headers, so that the core is compiled only once. The flags are
# those of a user's `pip install`, except that warnings are errors.
use_tools() {
  local packages
  packages=$("$tools/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
  export Eigen3_ROOT=$packages pybind11_ROOT=$packages/pybind11
  # The cache tells compilers apart by name, and pip and CMake would each choose their own.
  export CXX=${CXX:-g++}
  export CMAKE_GENERATOR=Ninja CMAKE_CXX_COMPILER_LAUNCHER=$root/.ci/cached
  export CMAKE_ARGS=-DBELATED_WERROR=ON
  export SKBUILD_BUILD_DIR=build/ci-wheel
  # A folder of its own, so that `python3` stays the machine's.
  mkdir -p "$work/bin"
  ln -sf "$tools"/bin/{cmake,ctest,ninja,uv} "$work/bin"
  export PATH=$work/bin:$PATH
}

need_tools() {
  [[ -e $tools/complete && $tools/complete -nt pyproject.toml ]] || install_tools
  use_tools
}

# Makes the environment $work/NAME from the arguments of `pip install`, and puts it in $env.
# Its Python is the machine's, unless $interpreter names another.
new_environment() {
  env=$work/$1
  shift
  rm -rf "$env"
  uv venv -q --python "${interpreter:-$tools/bin/python}" "$env"
  uv pip install -q --python "$env" "$@"
}
