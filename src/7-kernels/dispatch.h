// Chooses an instruction set at run time.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "1-core/kernel.h"

#ifdef __x86_64__
#define QUEUEGRAD_HAS_AVX
#if defined(_WIN32) && !defined(__clang__)
#include "7-kernels/unaligned_moves.h"
#endif
#endif

namespace queuegrad {

// The sets that this processor can run, fastest first.
std::vector<std::string> instruction_sets();

std::unique_ptr<Kernel> make_kernel(const Plan& plan,
                                    const std::string& instructions);

// Each is defined by the file of its name.
std::unique_ptr<Kernel> make_portable_kernel(const Plan& plan);
std::unique_ptr<Kernel> make_avx2_kernel(const Plan& plan);
std::unique_ptr<Kernel> make_avx512_kernel(const Plan& plan);

}  // namespace queuegrad
