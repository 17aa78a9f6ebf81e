#include "core/cpu.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace tindra {
namespace {

constexpr std::array<std::string_view, 3> kNames{"baseline", "avx2", "avx512"};

InstructionSet supportedByProcessor() {
#ifdef TINDRA_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("pclmul");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (avx2) return avx512 ? InstructionSet::Avx512 : InstructionSet::Avx2;
#endif
  return InstructionSet::Baseline;
}

InstructionSet allowedByEnvironment() {
  const char* wanted = std::getenv("TINDRA_ISA");
  for (size_t i = 0; wanted != nullptr && i < kNames.size(); ++i) {
    if (kNames[i] == wanted) return static_cast<InstructionSet>(i);
  }
  return InstructionSet::Avx512;
}

}  // namespace

InstructionSet instructionSet() {
  static const InstructionSet chosen = std::min(supportedByProcessor(), allowedByEnvironment());
  return chosen;
}

std::string_view instructionSetName() { return kNames[static_cast<size_t>(instructionSet())]; }

}  // namespace tindra
