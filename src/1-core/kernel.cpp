// The destructors of the kernel's interface.
#include "1-core/kernel.h"

namespace queuegrad {

// They are defined here, and not inline, because the linker could otherwise
// keep a copy compiled for instructions that the processor lacks.
Worker::~Worker() = default;
Kernel::~Kernel() = default;

}  // namespace queuegrad
