# The checks, a function each. Sourced by .ci/run.

# ruff, clang-format, strict mypy, the order of imports, and GitHub's workflows.
stage_lint() {
  new_environment lint -r pyproject.toml --extra xarray --group lint
  "$env/bin/ruff" check
  "$env/bin/ruff" format --check
  find cpp -name '*.[ch]pp' -o -name '*.[ch]' | xargs "$env/bin/clang-format" --dry-run -Werror
  "$env/bin/mypy"
  PYTHONPATH=python "$env/bin/lint-imports" --no-cache
  "$env/bin/actionlint" .github/workflows/*.yml
}

# The README's own test command. The manual's page on R must run here, and may not skip.
stage_tests() {
  install_r
  local command
  command=$(grep -m1 -E '^python3 -m venv .*pytest$' README.md)
  echo "$command"
  BELATED_REQUIRE_R=1 bash -c "$command"
}

# The sdist, and the wheel from it.
stage_wheel() {
  rm -rf "$work/dist"
  "$tools/bin/python" -m build --installer uv --outdir "$work/dist"
}

need_wheel() {
  compgen -G "$work/dist/*.whl" >/dev/null || stage_wheel
  wheel=$(echo "$work"/dist/*.whl)
}

# The wheel, the sdist and the last commit each install, and run outside the checkout.
stage_installs() {
  need_wheel
  local source
  for source in "$wheel" "$work"/dist/*.tar.gz "git+file://$root@$(git rev-parse HEAD)"; do
    echo "Installing $source"
    new_environment installed -r pyproject.toml
    (
      cd "$env"
      "$tools/bin/pip" --python "$env" install -q --no-cache-dir "$source"
      bin/belated demo
      test -s belated-demo.png
    )
  done
}

# Runs the Python tests in $env. The page on R is left to the stage "tests": the distribution's
# reticulate cannot load a Python that is much newer than itself.
run_tests() {
  "$env/bin/python" --version
  uv pip freeze --python "$env" 2>/dev/null | grep -E '^(numpy|pandas)=='
  "$env/bin/pytest" -q -p no:cacheprovider --basetemp "$env/scratch" --ignore tests/docs/test_r.py
}

# The tests again, with the oldest release that each dependency is declared to need.
stage_oldest() {
  need_wheel
  declared project dependencies | sed 's/>=/==/' >"$work/oldest.txt"
  # hubdata needs a newer PyArrow than belated does, so its tests skip here.
  new_environment oldest "${wheel}[test]" -r "$work/oldest.txt" --excludes <(echo hubdata)
  run_tests
}

# The tests again, on the machine's newest Python with the newest dependencies.
stage_newest() {
  local interpreter
  interpreter=$(newest_python)
  if [[ ${interpreter##*.} == $(python3 -c 'import sys; print(sys.version_info.minor)') ]]; then
    echo "There is no newer Python than the one of the stage \"tests\"."
    return
  fi
  need_wheel
  # From the sdist, since another stage is building in the checkout.
  new_environment newest "$(echo "$work"/dist/*.tar.gz)[test]"
  run_tests
}

build_core() {
  local folder=build/ci-$1
  shift
  cmake -S . -B "$folder" -DBELATED_TESTS=ON "$@"
  cmake --build "$folder" --parallel 2
}

# The C++ tests with every instruction set, and the examples against the installed library.
stage_cpp() {
  need_wheel
  build_core release -DBELATED_WERROR=ON
  ctest --test-dir build/ci-release --output-on-failure --no-tests=error
  "$root/.ci/check-symbols" build/ci-release

  rm -rf "$work/prefix" build/ci-examples
  cmake --install build/ci-release --prefix "$work/prefix"
  # With other vector instructions than the library, as a host may well have.
  cmake -S cpp/examples -B build/ci-examples -DCMAKE_PREFIX_PATH="$work/prefix" \
    -DCMAKE_CXX_FLAGS="-march=native -Wall -Wextra -Werror" \
    -DCMAKE_C_FLAGS="-Wall -Wextra -Wpedantic -Werror"
  cmake --build build/ci-examples
  new_environment examples "$wheel" pytest
  BELATED_EXAMPLES=$root/build/ci-examples "$env/bin/pytest" -q -p no:cacheprovider \
    --basetemp "$env/scratch" tests/packaging/test_embedded_examples.py
}

# Optimising instrumented code fully takes minutes, more than it saves. So does compiling the kernels
# for each instruction set.
sanitize() {
  local name=$1
  shift
  build_core "$name" -DCMAKE_BUILD_TYPE=Sanitized -DBELATED_PORTABLE=ON "$@"
  # The sanitizers of GCC 12 and 13 cannot map their memory under a recent kernel's wider address
  # randomisation. Some containers forbid turning it off.
  local fixed=(setarch "$(uname -m)" -R)
  "${fixed[@]}" true 2>/dev/null || fixed=()
  "${fixed[@]}" ctest --test-dir "build/ci-$name" --output-on-failure --no-tests=error
}

# The C++ tests under AddressSanitizer and UndefinedBehaviorSanitizer, with Eigen's assertions.
stage_address() {
  # The checks of every pointer use multiply the code; AddressSanitizer reports a bad one anyway.
  local flags="-Og -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
  flags+=" -fno-sanitize=null,alignment,vptr,pointer-overflow,object-size"
  # The widest vectors reach furthest past the end of a row.
  sanitize address -DCMAKE_CXX_FLAGS="$flags" \
    -DBELATED_KERNEL_FLAGS="-march=native;-DNDEBUG;-w;-fno-sanitize-address-use-after-scope"
}

# The C++ tests that start threads, under ThreadSanitizer.
stage_thread() {
  TSAN_OPTIONS=halt_on_error=1 sanitize thread -DCMAKE_CXX_FLAGS="-DNDEBUG -fsanitize=thread" \
    -DBELATED_KERNEL_FLAGS=-O2 -DBELATED_TEST_FILES='threads*.cpp'
}
