// Every file that includes Armadillo reads this first, so that all its copies
// agree. It runs on worker threads, and so must not print, start threads of its
// own or call BLAS. Its bounds checks stay on.
#pragma once

#define ARMA_DONT_PRINT_EXCEPTIONS
#define ARMA_DONT_USE_BLAS
#define ARMA_DONT_USE_LAPACK
#define ARMA_DONT_USE_OPENMP
#define ARMA_DONT_USE_WRAPPER
#define ARMA_WARN_LEVEL 0
// RcppArmadillo's header, which Rcpp's generated code includes, sets this one.
#define ARMA_32BIT_WORD 1
