// What R calls to solve a queue exactly. R/6-solver.R builds the lists.
#include <Rcpp/Lightest>
#include <chrono>

#include "1-core/checks.h"
#include "3-chain/chain.h"
#include "4-solver/problem.h"
#include "read_table.h"

namespace {

namespace solver = queuegrad::solver;
using Numbers = std::vector<double>;
using Wholes = std::vector<int>;

template <class T>
T field(const Rcpp::List& list, const char* name) {
  return Rcpp::as<T>(list[name]);
}

solver::Kind read_kind(const std::string& density) {
  if (density == "none") return solver::Kind::kAtoms;
  if (density == "flat") return solver::Kind::kFlat;
  queuegrad::require(density == "smooth" || density == "power",
                     "a known kind of density");
  return solver::Kind::kDensity;
}

solver::Time read_time(const Rcpp::List& list, queuegrad::TableReader& tables) {
  solver::Time time = {field<std::string>(list, "family"),
                       read_kind(field<std::string>(list, "density")),
                       field<double>(list, "location"),
                       field<double>(list, "scale"),
                       field<double>(list, "shape"),
                       field<double>(list, "exponent"),
                       field<double>(list, "mean"),
                       field<double>(list, "variance"),
                       field<Numbers>(list, "points"),
                       {}};
  time.table = tables.still(list);
  if (time.table) {
    time.kind = solver::Kind::kTable;
    time.exponents = field<Numbers>(list, "exponents");
    time.is_smooth = field<bool>(list, "is_smooth");
  }
  for (const Rcpp::List motion : field<Rcpp::List>(list, "motions")) {
    const int direction = field<int>(motion, "direction");
    if (time.table) time.slides[direction] = field<Numbers>(motion, "slides");
    time.motions[direction] = {
        field<Numbers>(motion, "location"), field<Numbers>(motion, "scale"),
        field<Numbers>(motion, "shape"), tables.moving(motion, time.table)};
  }
  return time;
}

std::vector<solver::Stage> read_stages(const Rcpp::List& list) {
  const auto count = field<Wholes>(list, "count");
  const auto service = field<Wholes>(list, "service");
  const auto gap = field<Wholes>(list, "gap");
  const auto absent = field<Numbers>(list, "absent");
  const auto speeds = field<Numbers>(list, "absent_speeds");
  std::map<int, double> absent_speeds;
  for (std::size_t i = 0; i < speeds.size(); ++i) {
    if (speeds[i] != 0) absent_speeds[static_cast<int>(i)] = speeds[i];
  }
  std::vector<solver::Stage> stages;
  for (std::size_t i = 0; i < count.size(); ++i) {
    stages.push_back(
        {count[i], service.at(i) - 1, gap.at(i) - 1, absent.at(i), {}});
    if (stages.back().gap != solver::kNoGap) {
      stages.back().absent_speeds = absent_speeds;
    }
  }
  return stages;
}

// Ten times a second, reports progress to R and lets it raise an interrupt.
std::function<void(double)> poller(const Rcpp::Function& report) {
  using Clock = std::chrono::steady_clock;
  return [report, last = Clock::now()](double share) mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    Rcpp::checkUserInterrupt();
    report(share);
    last = Clock::now();
  };
}

solver::Problem read_problem(const Rcpp::List& list) {
  solver::Problem problem;
  queuegrad::TableReader tables;
  for (const Rcpp::List time : field<Rcpp::List>(list, "times")) {
    problem.times.push_back(read_time(time, tables));
  }
  problem.stages = read_stages(list["stages"]);
  problem.readings = field<Wholes>(list, "readings");
  problem.weights = field<Numbers>(list, "weights");
  problem.is_steady = field<bool>(list, "is_steady");
  const auto at = field<Numbers>(list, "at");
  for (const int measure : field<Wholes>(list, "measures")) {
    problem.probes.push_back(
        {static_cast<solver::Measure>(measure), at.at(problem.probes.size())});
  }
  problem.order = field<int>(list, "order");
  problem.least_order = field<int>(list, "least_order");
  problem.tolerance = field<double>(list, "tolerance");
  problem.poll = [](double) {};
  return problem;
}

Rcpp::List write_answer(const solver::Answer& answer) {
  Wholes status;
  status.reserve(answer.status.size());
  for (const solver::Status each : answer.status) {
    status.push_back(static_cast<int>(each));
  }
  return Rcpp::List::create(Rcpp::Named("value") = answer.value,
                            Rcpp::Named("error") = answer.error,
                            Rcpp::Named("status") = status);
}

// Each segment's series has `width` terms.
std::vector<queuegrad::chain::Segment> read_segments(const Rcpp::List& list,
                                                     std::size_t width) {
  const auto lengths = field<Numbers>(list, "lengths");
  const auto servers = field<Wholes>(list, "servers");
  const auto scales = field<Numbers>(list, "scales");
  const auto arrivals = field<Numbers>(list, "arrivals");
  const auto readings = field<Wholes>(list, "readings");
  const auto weights = field<Numbers>(list, "reading_weights");
  std::vector<queuegrad::chain::Segment> segments;
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    queuegrad::chain::Segment segment = {lengths[i],
                                         {servers.at(i), 1 / scales.at(i)},
                                         {},
                                         readings.at(i) - 1,
                                         {}};
    for (std::size_t k = i * width; k < (i + 1) * width; ++k) {
      segment.arrival.push_back(arrivals.at(k));
      segment.weight.push_back(weights.at(k));
    }
    segments.push_back(segment);
  }
  return segments;
}

queuegrad::chain::Problem read_chain(const Rcpp::List& list) {
  queuegrad::chain::Problem problem;
  problem.service = field<Numbers>(list, "service");
  problem.patience = field<Numbers>(list, "patience");
  problem.balk = field<Numbers>(list, "balk");
  problem.comes = field<Numbers>(list, "comes");
  problem.room = field<double>(list, "room");
  problem.queued = field<int>(list, "queued");
  problem.segments = read_segments(list, problem.service.size());
  problem.customers = field<Wholes>(list, "customers");
  problem.weights = field<Numbers>(list, "weights");
  problem.horizons = field<Numbers>(list, "horizons");
  problem.wants_age = field<bool>(list, "wants_age");
  problem.digits = field<double>(list, "digits");
  problem.repeats = field<bool>(list, "repeats");
  const Rcpp::List levels = list["levels"];
  const auto shares = field<Numbers>(levels, "share");
  const auto cutoffs = field<Numbers>(levels, "cutoff");
  for (const double multiple : field<Numbers>(levels, "multiple")) {
    const std::size_t i = problem.levels.size();
    problem.levels.push_back({multiple, shares.at(i), cutoffs.at(i)});
  }
  return problem;
}

using ChainMemory = std::shared_ptr<queuegrad::chain::Memory>;

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP solver_chain_memory() {
  return Rcpp::XPtr<ChainMemory>(
      new ChainMemory(queuegrad::chain::make_memory()));
}

// R does not know a memory's size, and so would be slow to collect it.
// [[Rcpp::export(rng = false)]]
void solver_chain_forget(SEXP memory) {
  *Rcpp::XPtr<ChainMemory>(memory) = queuegrad::chain::make_memory();
}

// [[Rcpp::export(rng = false)]]
std::vector<double> solver_chain_fates(const Rcpp::List& list, SEXP memory,
                                       const Rcpp::Function& report) {
  queuegrad::chain::Problem problem = read_chain(list);
  problem.poll = poller(report);
  return queuegrad::chain::solve(problem, **Rcpp::XPtr<ChainMemory>(memory));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List solver_series(const Rcpp::List& list, const Rcpp::Function& report) {
  solver::Problem problem = read_problem(list);
  problem.poll = poller(report);
  return write_answer(solver::solve(problem));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List solver_sweep(const Rcpp::List& list, int directions, int terms,
                        bool checked, const Rcpp::Function& report) {
  solver::Problem problem = read_problem(list);
  problem.poll = poller(report);
  return write_answer(solver::sweep(problem, directions, terms, checked));
}

// [[Rcpp::export(rng = false)]]
SEXP solver_scorer(const Rcpp::List& list, double slot) {
  return Rcpp::XPtr<solver::Scorer>(
      new solver::Scorer(solver::make_scorer(read_problem(list), slot)));
}

// `gaps` has a column for each schedule.
// [[Rcpp::export(rng = false)]]
std::vector<double> solver_scores(SEXP scorer,
                                  const Rcpp::NumericMatrix& gaps) {
  const solver::Scorer& score = *Rcpp::XPtr<solver::Scorer>(scorer);
  Numbers scores(gaps.ncol());
  for (int i = 0; i < gaps.ncol(); ++i) {
    Rcpp::checkUserInterrupt();
    scores[i] = score({gaps.column(i).begin(), gaps.column(i).end()});
  }
  return scores;
}
