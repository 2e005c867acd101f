// Reads the tables of a plan or a problem.
#pragma once

#include <Rcpp/Lightest>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "1-core/table.h"

namespace queuegrad {

// Each of R's tables is made ready once, however many stages use it.
class TableReader {
 public:
  using Pointer = std::shared_ptr<const LawTable>;

  // Null if the law has no `table`.
  Pointer still(const Rcpp::List& law) {
    if (!law.containsElementNamed("table")) return nullptr;
    SEXP given = law["table"];
    Pointer& table = made_[{given, nullptr, {}}];
    if (!table) table = std::make_shared<LawTable>(still_table(read(given)));
    return table;
  }

  // Null if the motion leaves the table as it is. Its `shape` is the series of
  // the table's own step.
  Pointer moving(const Rcpp::List& motion, const Pointer& still) {
    if (!still || !motion.containsElementNamed("table")) return nullptr;
    SEXP given = motion["table"];
    const auto step = Rcpp::as<std::vector<double>>(motion["shape"]);
    Pointer& table = made_[{given, still.get(), step}];
    if (!table) {
      table =
          std::make_shared<LawTable>(moving_table(read(given), *still, step));
    }
    return table;
  }

 private:
  static GivenTable read(const Rcpp::List& list) {
    return {Rcpp::as<bool>(list["is_bounded"]), Rcpp::as<int>(list["order"]),
            Rcpp::as<std::vector<double>>(list["edges"]),
            Rcpp::as<std::vector<double>>(list["odds"])};
  }

  std::map<std::tuple<SEXP, const LawTable*, std::vector<double>>, Pointer>
      made_;
};

}  // namespace queuegrad
