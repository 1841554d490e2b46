#define _CRT_SECURE_NO_WARNINGS
#include "numeric/kernels/kernels.hpp"

#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string>

#if defined(BELATED_X86_KERNELS) && defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#elif defined(BELATED_X86_KERNELS)
#include <cpuid.h>
#endif

namespace belated::kernels {

namespace portable {
extern const Kernels table;
}
namespace avx2 {
extern const Kernels table;
}
namespace avx512 {
extern const Kernels table;
}

namespace {

// Not __builtin_cpu_supports, which MSVC and Zig's runtime library lack.
#ifdef BELATED_X86_KERNELS
#if defined(_MSC_VER) && !defined(__clang__)
void identify(int leaf, unsigned* words) { __cpuidex(reinterpret_cast<int*>(words), leaf, 0); }
unsigned saved_registers() { return static_cast<unsigned>(_xgetbv(0)); }
#else
void identify(int leaf, unsigned* words) {
  __cpuid_count(leaf, 0, words[0], words[1], words[2], words[3]);
}
unsigned saved_registers() {
  unsigned low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}
#endif

// The processor must have the instructions, and the operating system must save their registers.
bool supports(unsigned features, unsigned registers) {
  constexpr unsigned fma_and_xsave = 1u << 12 | 1u << 27;
  unsigned words[4];
  identify(0, words);
  if (words[0] < 7) return false;
  identify(1, words);
  if ((words[2] & fma_and_xsave) != fma_and_xsave) return false;
  identify(7, words);
  return (words[1] & features) == features && (saved_registers() & registers) == registers;
}
bool has_avx2() { return supports(1u << 5, 0x06); }
bool has_avx512() { return supports(1u << 16 | 1u << 17 | 1u << 30 | 1u << 31, 0xe6); }
#endif

std::array<const Kernels*, 4> detect() {
  std::array<const Kernels*, 4> found{};
  std::size_t count = 0;
#ifdef BELATED_X86_KERNELS
  if (has_avx512()) found[count++] = &avx512::table;
  if (has_avx2()) found[count++] = &avx2::table;
#endif
  found[count] = &portable::table;
  return found;
}

const Kernels& choose() {
  const char* wanted = std::getenv("BELATED_INSTRUCTIONS");
  if (wanted == nullptr || *wanted == '\0') return **available();
  std::string names;
  for (const Kernels* const* each = available(); *each != nullptr; ++each) {
    if (std::string(wanted) == (*each)->name) return **each;
    names += std::string(names.empty() ? "" : ", ") + (*each)->name;
  }
  throw std::invalid_argument("BELATED_INSTRUCTIONS is \"" + std::string(wanted) +
                              "\"; unset it, or choose from this processor's: " + names + ".");
}

}  // namespace

const Kernels* const* available() {
  static const auto found = detect();
  return found.data();
}

const Kernels& active() {
  static const Kernels& chosen = choose();
  return chosen;
}

}  // namespace belated::kernels
