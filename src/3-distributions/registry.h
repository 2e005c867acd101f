// The families, by the names that R gives them.
#pragma once

#include "3-distributions/empirical.h"
#include "3-distributions/exponential.h"
#include "3-distributions/fixed.h"
#include "3-distributions/gamma.h"
#include "3-distributions/hyperexponential.h"
#include "3-distributions/lognormal.h"
#include "3-distributions/tabulated.h"
#include "3-distributions/uniform.h"
#include "3-distributions/weibull.h"

namespace queuegrad::QUEUEGRAD_ISA {

inline std::unique_ptr<Family> make_family(const Law& law, const Shape& shape) {
  if (law.table) return std::make_unique<Tabulated>(*law.table, shape);
  const std::string& name = law.family;
  if (name == "fixed") return std::make_unique<Fixed>();
  if (name == "exp") return std::make_unique<Exponential>();
  if (name == "gamma") return std::make_unique<Gamma>(shape);
  if (name == "lnorm") return std::make_unique<Lognormal>(shape);
  if (name == "weibull") return std::make_unique<Weibull>(shape);
  if (name == "unif") return std::make_unique<Uniform>();
  if (name == "hyperexp") return std::make_unique<Hyperexponential>(shape);
  if (name == "empirical") return std::make_unique<Empirical>(*law.data);
  throw std::invalid_argument("unknown distribution: " + name);
}

}  // namespace queuegrad::QUEUEGRAD_ISA
