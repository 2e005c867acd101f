// Checks of what R hands over. The engine indexes without bounds checks, so a
// mistake in R must be caught here, as an error, before it can become a crash.
#pragma once

#include "1-core/kernel.h"
#include "1-core/plan.h"

namespace queuegrad {

// Throws unless the condition holds. `wanted` says what was missing.
void require(bool condition, const char* wanted);

void check_plan(const Plan& plan);
void check_log(const Log& log);

// Whether the numbers increase strictly, from `least` or more.
bool increase_from(const std::vector<int>& numbers, int least);

}  // namespace queuegrad
