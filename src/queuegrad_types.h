// Rcpp puts a header of this name at the top of its generated code.
#pragma once

#include "1-core/armadillo_settings.h"
