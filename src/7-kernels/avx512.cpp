// The vector code for AVX-512. The pragmas give each function a target
// attribute.
#include "7-kernels/dispatch.h"

#ifdef QUEUEGRAD_HAS_AVX
#define QUEUEGRAD_ISA avx512
#define QUEUEGRAD_LANES 8
#include "2-numeric/prelude.h"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,fma"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,fma")
#endif

#include "7-kernels/vector_kernel.h"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

std::unique_ptr<queuegrad::Kernel> queuegrad::make_avx512_kernel(
    const Plan& plan) {
  return std::make_unique<avx512::VectorKernel>(plan);
}
#endif
