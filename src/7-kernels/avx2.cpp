// The vector code for AVX2. The pragmas give each function a target attribute.
#include "7-kernels/dispatch.h"

#ifdef QUEUEGRAD_HAS_AVX
#define QUEUEGRAD_ISA avx2
#define QUEUEGRAD_LANES 4
#include "2-numeric/prelude.h"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "7-kernels/vector_kernel.h"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

std::unique_ptr<queuegrad::Kernel> queuegrad::make_avx2_kernel(
    const Plan& plan) {
  return std::make_unique<avx2::VectorKernel>(plan);
}
#endif
