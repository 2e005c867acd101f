// Asks the processor which instruction sets it has, and makes a kernel for one.
#include "7-kernels/dispatch.h"

#include <algorithm>
#include <stdexcept>

#include "1-core/checks.h"

namespace queuegrad {

std::vector<std::string> instruction_sets() {
  std::vector<std::string> sets;
#ifdef QUEUEGRAD_HAS_AVX
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.emplace_back("avx512");
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.emplace_back("avx2");
  }
#endif
  sets.emplace_back("portable");
  return sets;
}

std::unique_ptr<Kernel> make_kernel(const Plan& plan,
                                    const std::string& instructions) {
  check_plan(plan);
  const std::vector<std::string> sets = instruction_sets();
  if (std::find(sets.begin(), sets.end(), instructions) == sets.end()) {
    throw std::invalid_argument("this processor cannot run " + instructions);
  }
#ifdef QUEUEGRAD_HAS_AVX
  if (instructions == "avx512") return make_avx512_kernel(plan);
  if (instructions == "avx2") return make_avx2_kernel(plan);
#endif
  return make_portable_kernel(plan);
}

}  // namespace queuegrad
