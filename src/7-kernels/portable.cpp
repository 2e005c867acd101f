// The vector code for any processor, two lanes at a time.
#include "7-kernels/dispatch.h"
#include "7-kernels/vector_kernel.h"

std::unique_ptr<queuegrad::Kernel> queuegrad::make_portable_kernel(
    const Plan& plan) {
  return std::make_unique<portable::VectorKernel>(plan);
}
