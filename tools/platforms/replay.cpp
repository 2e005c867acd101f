// Makes saved calls to the engine and the solver without R, and prints a line
// of numbers for each, as make_call() in calls.R returns them.
//   replay FILE
#include <cstdio>
#include <fstream>

#include "without_r.h"

using Rcpp::as;
using Rcpp::List;
using Numbers = std::vector<double>;

SEXP engine_start(const List& plan, double first, double count, int threads);
bool engine_wait(SEXP job, double seconds);
List engine_finish(SEXP job);
void engine_release(SEXP job);
Numbers engine_trace(const List& plan, const List& log);
List engine_record(const List& plan, double first,
                   const std::vector<int>& sizes);
SEXP solver_chain_memory();
Numbers solver_chain_fates(const List& list, SEXP memory,
                           const Rcpp::Function& report);
List solver_series(const List& list, const Rcpp::Function& report);
List solver_sweep(const List& list, int directions, int terms, bool checked,
                  const Rcpp::Function& report);

namespace {

Numbers join(const List& result, const char* first, const char* second) {
  Numbers numbers = as<Numbers>(result[first]);
  for (const double x : result[second]->numbers) numbers.push_back(x);
  return numbers;
}

[[gnu::noinline]] Numbers make_call(const List& call) {
  const auto name = as<std::string>(call["name"]);
  if (name == "engine_trace") return engine_trace(call["plan"], call["log"]);
  if (name == "engine_record") {
    return join(engine_record(call["plan"], 0, {3, 40, 7}), "wait", "work");
  }
  if (name == "solver_chain_fates") {
    return solver_chain_fates(call["list"], solver_chain_memory(), {});
  }
  if (name == "solver_series") {
    return join(solver_series(call["list"], {}), "value", "error");
  }
  if (name == "solver_sweep") {
    return join(solver_sweep(call["list"], as<int>(call["directions"]),
                             as<int>(call["terms"]), true, {}),
                "value", "error");
  }
  const SEXP job = engine_start(call["plan"], 0, as<double>(call["count"]), 2);
  while (!engine_wait(job, 1)) {
  }
  const List moments = engine_finish(job);
  engine_release(job);
  return join(moments, "mean", "second");
}

// Calls take turns at each of the stack's four offsets from 64 bytes, so that
// none is left to luck.
[[gnu::noinline]] Numbers make_shifted_call(const List& call, int turn) {
  auto* shift =
      static_cast<volatile char*>(__builtin_alloca(turn % 4 * 16 + 1));
  *shift = 0;
  return make_call(call);
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("usage: replay FILE");
  std::ifstream in(arguments[1]);
  int turn = 0;
  for (const List call : List(read_value(in))) {
    for (const double x : make_shifted_call(call, turn++)) {
      std::printf("%.17g ", x);
    }
    std::printf("\n");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
