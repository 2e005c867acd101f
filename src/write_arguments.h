// Turns the engine's transcripts into the arguments of a user's function.
#pragma once

#include <Rcpp/Lightest>
#include <algorithm>

#include "1-core/checks.h"
#include "1-core/exchange.h"
#include "read_plan.h"

namespace queuegrad {

// One lane of one transcript.
class Run {
 public:
  Run(const Exchange& exchange, std::size_t rep, std::size_t node)
      : numbers_(exchange.transcripts.at(rep / exchange.lanes * exchange.nodes +
                                         node)),
        lanes_(exchange.lanes),
        lane_(rep % exchange.lanes) {}

  std::size_t size() const { return numbers_.size() / lanes_; }
  double operator[](std::size_t i) const {
    return numbers_[i * lanes_ + lane_];
  }

 private:
  const std::vector<double>& numbers_;
  std::size_t lanes_, lane_;
};

// Turns transcripts into the arguments of a user's model.
class DrawWriter {
 public:
  explicit DrawWriter(const Rcpp::List& custom)
      : draws_(field<Rcpp::IntegerVector>(custom, "draws")),
        names_(draws_.names()) {}

  Rcpp::List one_run(const Run& run) const {
    Rcpp::List arguments = blank(run);
    std::size_t used = 0;
    for (R_xlen_t input = 0; input < draws_.size(); ++input) {
      SEXP values = Rf_allocVector(REALSXP, draws_[input]);
      SET_VECTOR_ELT(arguments, input, values);
      std::generate_n(REAL(values), draws_[input], [&] { return run[used++]; });
    }
    return arguments;
  }

  // Matrices with a row for each replication.
  Rcpp::List one_node(const Exchange& exchange, std::size_t node) const {
    Rcpp::List arguments = blank(Run(exchange, 0, node));
    const auto reps = static_cast<std::size_t>(exchange.reps);
    std::size_t used = 0;
    for (R_xlen_t input = 0; input < draws_.size(); ++input) {
      Rcpp::NumericMatrix values = Rcpp::no_init(exchange.reps, draws_[input]);
      double* out = values.begin();
      for (int column = 0; column < draws_[input]; ++column, ++used) {
        for (std::size_t rep = 0, run = node; rep < reps;
             rep += exchange.lanes, run += exchange.nodes) {
          out = std::copy_n(&exchange.transcripts[run][used * exchange.lanes],
                            std::min(exchange.lanes, reps - rep), out);
        }
      }
      arguments[input] = values;
    }
    return arguments;
  }

 private:
  Rcpp::List blank(const Run& run) const {
    std::size_t total = 0;
    for (const int count : draws_) total += std::max(count, 0);
    require(total == run.size(), "a draw for each of the inputs' times");
    Rcpp::List arguments(draws_.size());
    Rf_setAttrib(arguments, R_NamesSymbol, names_);
    return arguments;
  }

  Rcpp::IntegerVector draws_;
  Rcpp::CharacterVector names_;
};

// Turns transcripts into the argument of a user's measure.
class VisitWriter {
 public:
  explicit VisitWriter(const Rcpp::List& custom)
      : places_(field<std::vector<int>>(custom, "places")),
        unit_(field<double>(custom, "unit")),
        opening_(field<double>(custom, "opening")) {}

  Rcpp::List one_run(const Run& run) {
    find_rows(run);
    const auto size = static_cast<int>(rows_.size());
    Rcpp::List visits(names_.size());
    const auto column = [&visits, size](int position, SEXPTYPE type) {
      return SET_VECTOR_ELT(visits, position, Rf_allocVector(type, size));
    };
    int position = 0;
    double* const arrival = REAL(column(position++, REALSXP));
    double* const start = REAL(column(position++, REALSXP));
    double* const end = REAL(column(position++, REALSXP));
    double* const wait = REAL(column(position++, REALSXP));
    int* const left = LOGICAL(column(position++, LGLSXP));
    int* const blocked = LOGICAL(column(position++, LGLSXP));
    int* const absent = LOGICAL(column(position++, LGLSXP));
    for (int i = 0; i < size; ++i) {
      const std::size_t row = rows_[i];
      const Fate fate = fate_at(run, row);
      arrival[i] = opening_ + unit_ * run[row + kArrival];
      wait[i] = unit_ * run[row + kWait];
      const double turn = arrival[i] + wait[i];
      const bool is_served = fate == Fate::kServed;
      start[i] = is_served ? turn : NA_REAL;
      end[i] = is_served ? turn + unit_ * run[row + kWork] : turn;
      if (fate == Fate::kAbsent) end[i] = NA_REAL;
      left[i] = static_cast<int>(fate == Fate::kLeft || fate == Fate::kBlocked);
      blocked[i] = static_cast<int>(fate == Fate::kBlocked);
      absent[i] = static_cast<int>(fate == Fate::kAbsent);
    }
    Rf_setAttrib(visits, R_NamesSymbol, names_);
    Rf_setAttrib(visits, R_RowNamesSymbol,
                 Rcpp::IntegerVector::create(NA_INTEGER, -size));
    Rf_setAttrib(visits, R_ClassSymbol, class_);
    return Rcpp::List::create(visits);
  }

 private:
  static Fate fate_at(const Run& run, std::size_t row) {
    return static_cast<Fate>(static_cast<int>(run[row + kFate]));
  }

  // Where each visit starts in the transcript, in the order in which the user
  // named the customers. In a day they are in order of arrival.
  void find_rows(const Run& run) {
    rows_.clear();
    for (const int place : places_) {
      const std::size_t row = std::size_t{kVisitFields} * place;
      require(place >= 0 && row < run.size(), "a visit for each customer");
      rows_.push_back(row);
    }
    for (std::size_t row = 0; places_.empty() && row < run.size();
         row += kVisitFields) {
      if (fate_at(run, row) != Fate::kNobody) rows_.push_back(row);
    }
  }

  Rcpp::CharacterVector names_ = {"arrival", "start",   "end",   "wait",
                                  "left",    "blocked", "absent"};
  Rcpp::CharacterVector class_ = "data.frame";
  std::vector<int> places_;
  std::vector<std::size_t> rows_;
  double unit_, opening_;
};

}  // namespace queuegrad
