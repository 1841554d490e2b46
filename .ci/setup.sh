# What the stages need beyond Python, git and a compiler. Sourced by .ci/run.

unset PYTHONPATH PYTHONDONTWRITEBYTECODE VIRTUAL_ENV BELATED_INSTRUCTIONS
# CI makes Hypothesis repeatable and lifts its time limits.
export CI=true OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MPLBACKEND=agg
# Most modules of the dependencies are never imported, so compiling them all is wasted time.
export PIP_COMPILE=0 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_PROGRESS_BAR=off

install_system_packages() {
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  if command -v ccache >/dev/null && [[ -e /usr/include/doctest/doctest.h ]]; then return; fi
  # One unreachable source fails the update, though the others may hold all that is needed.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120 ccache doctest-dev
}

# Prints a list from pyproject.toml, an item a line: `declared project dependencies`.
declared() {
  python3 -c 'import sys, tomllib
table = tomllib.load(open(sys.argv[1], "rb"))
print(*table[sys.argv[2]][sys.argv[3]], sep="\n")' "$root/pyproject.toml" "$@"
}

install_tools() {
  install_system_packages
  rm -rf "$tools"
  python3 -m venv "$tools"
  "$tools/bin/pip" install -q uv
  "$tools/bin/uv" pip install -q --python "$tools" --upgrade pip build cmake ninja \
    -r <(declared build-system requires)
  touch "$tools/complete"
}

# Every optimised build gets the same headers and flags, so that the core is compiled only once.
use_tools() {
  local packages
  packages=$("$tools/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
  export Eigen3_ROOT=$packages pybind11_ROOT=$packages/pybind11
  # The cache tells compilers apart by name, and pip and CMake would each choose their own.
  export CXX=${CXX:-g++}
  export CMAKE_GENERATOR=Ninja CMAKE_CXX_COMPILER_LAUNCHER=$root/.ci/cached
  export CMAKE_ARGS="-DBELATED_WERROR=ON -DCMAKE_CXX_FLAGS=-DEIGEN_MAX_ALIGN_BYTES=64"
  export SKBUILD_BUILD_DIR=build/ci-wheel
  # A folder of its own, so that `python3` stays the machine's.
  mkdir -p "$work/bin"
  ln -sf "$tools"/bin/{cmake,ctest,ninja,uv} "$work/bin"
  export PATH=$work/bin:$PATH
}

# Makes the environment $work/NAME from the arguments of `pip install`, and puts it in $env.
new_environment() {
  env=$work/$1
  shift
  rm -rf "$env"
  uv venv -q --python "$tools/bin/python" "$env"
  uv pip install -q --python "$env" "$@"
}
