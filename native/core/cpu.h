#pragma once

#include <cstdint>
#include <string_view>

#if defined(__x86_64__) && defined(__GNUC__)
#define TINDRA_X86 1
#define TINDRA_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt,lzcnt,pclmul")))
#define TINDRA_AVX512                                                           \
  __attribute__((                                                               \
      target("avx2,fma,bmi,bmi2,popcnt,lzcnt,pclmul,avx512f,avx512bw,avx512dq," \
             "avx512vl")))
#endif

namespace tindra {

/// Baseline is SSE2 on x86-64 and NEON on ARM.
enum class InstructionSet : uint8_t { Baseline, Avx2, Avx512 };

/// The widest set that this processor has, capped by the environment's TINDRA_ISA.
InstructionSet instructionSet();
std::string_view instructionSetName();

#ifdef TINDRA_X86
namespace detail {
template <class F>
TINDRA_AVX2 __attribute__((flatten)) auto runAvx2(F body) {
  return body();
}
template <class F>
TINDRA_AVX512 __attribute__((flatten)) auto runAvx512(F body) {
  return body();
}
}  // namespace detail
#endif

/// Compiles `body` once per instruction set and runs the best copy. Keep it to a tight loop, and
/// capture by value: a store through a byte pointer may alias whatever is captured by reference.
template <class F>
auto vectorized(F body) {
#ifdef TINDRA_X86
  switch (instructionSet()) {
    case InstructionSet::Avx512: return detail::runAvx512(body);
    case InstructionSet::Avx2: return detail::runAvx2(body);
    case InstructionSet::Baseline: break;
  }
#endif
  return body();
}

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace tindra
