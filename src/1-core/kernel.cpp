#include "1-core/kernel.h"

namespace queuegrad {

// Defined here so that the shared copy never holds vector instructions.
Worker::~Worker() = default;
Kernel::~Kernel() = default;

}  // namespace queuegrad
