// What R calls to run a function that the user wrote: the two passes that
// 1-core/exchange.h describes, and the calls between them. All of it runs on
// R's own thread.
#include <algorithm>
#include <array>
#include <optional>
#include <random>
#include <utility>

#include "7-kernels/dispatch.h"
#include "write_arguments.h"
#include "write_moments.h"

namespace {

using queuegrad::Exchange;
using queuegrad::field;
using queuegrad::require;

// A state of R's "L'Ecuyer-CMRG" generator for one replication. That kind has
// only six numbers, so setting it costs far less than set.seed().
Rcpp::IntegerVector generator_state(std::uint64_t seed, std::uint64_t rep) {
  // R's code for that kind, with its usual normals and sampling.
  constexpr int kKind = 10407;
  constexpr int kHalf = 32;
  std::seed_seq mixer = {seed, seed >> kHalf, rep, rep >> kHalf};
  std::array<std::uint32_t, 6> words = {};
  mixer.generate(words.begin(), words.end());
  Rcpp::IntegerVector state(words.size() + 1, kKind);
  // Each must be below the generator's moduli, and they must not all be zero.
  std::transform(words.begin(), words.end(), state.begin() + 1,
                 [](std::uint32_t word) { return (word >> 1) | 1; });
  return state;
}

std::shared_ptr<Exchange> read_exchange(const Rcpp::List& custom, int reps) {
  auto exchange = std::make_shared<Exchange>();
  exchange->takes_draws = custom.containsElementNamed("draws");
  exchange->customers = field<std::vector<int>>(custom, "customers");
  exchange->outputs = static_cast<int>(Rf_xlength(custom["outputs"]));
  exchange->reps = reps;
  require(reps > 0 && exchange->outputs > 0, "replications and outputs");
  return exchange;
}

queuegrad::BlockSums run_pass(const Rcpp::List& job, double first,
                              const std::shared_ptr<Exchange>& exchange) {
  require(first >= 0, "a first replication");
  queuegrad::Plan plan = queuegrad::read_plan(job);
  plan.measure.exchange = exchange;
  const auto kernel =
      queuegrad::make_kernel(plan, field<std::string>(job, "instructions"));
  const std::atomic<bool> never_stop(false);
  queuegrad::BlockSums sums;
  kernel->make_worker()->run(static_cast<std::uint64_t>(first), exchange->reps,
                             never_stop, sums);
  return sums;
}

// The calls for a block of replications: one for each node of each replication
// or, if the function is vectorised, one for each node. Their arguments are
// made only when they are needed, which spares R's garbage collector.
class Calls {
 public:
  Calls(const Rcpp::List& job, double first, int count)
      : seed_(static_cast<std::int64_t>(field<double>(job, "seed"))),
        first_(static_cast<std::uint64_t>(first)) {
    const Rcpp::List custom = job["custom"];
    exchange_ = read_exchange(custom, count);
    run_pass(job, first, exchange_);
    const std::size_t lanes = exchange_->lanes;
    exchange_->nodes = exchange_->begun / ((count + lanes - 1) / lanes);
    is_vectorised_ = field<bool>(custom, "vectorised");
    if (exchange_->takes_draws) {
      draws_.emplace(custom);
    } else {
      visits_.emplace(custom);
    }
  }

  std::size_t nodes() const { return exchange_->nodes; }

  Rcpp::List arguments(std::size_t call) {
    require(call < nodes() * (is_vectorised_ ? 1 : exchange_->reps),
            "a call within the block");
    if (is_vectorised_) return draws_.value().one_node(*exchange_, call);
    const queuegrad::Run run(*exchange_, call / nodes(), call % nodes());
    return draws_ ? draws_->one_run(run) : visits_.value().one_run(run);
  }

  // Makes the next `count` calls of the function that has this `name` in
  // `home`. An error or an interrupt leaves the results so far.
  void make(const Rcpp::Symbol& name, const Rcpp::Environment& home,
            int count) {
    results_ = Rcpp::List(count);
    finished_ = 0;
    Rcpp::IntegerVector state;
    for (; finished_ < count; ++finished_, ++made_) {
      if (finished_ == 0 || made_ % nodes() == 0) {
        state = generator_state(seed_, first_ + made_ / nodes());
      }
      const Rcpp::Shield<SEXP> call(as_call(name, arguments(made_)));
      Rf_defineVar(R_SeedsSymbol, state, R_GlobalEnv);
      SET_VECTOR_ELT(results_, finished_, Rcpp::Rcpp_fast_eval(call, home));
    }
  }

  // Those of the latest calls, which are given only once.
  SEXP take_results() {
    return Rf_xlengthgets(results_, std::exchange(finished_, 0));
  }

 private:
  static SEXP as_call(SEXP name, const Rcpp::List& arguments) {
    const Rcpp::Shield<SEXP> call(Rf_lcons(name, R_NilValue));
    SEXP names = Rf_getAttrib(arguments, R_NamesSymbol);
    SEXP last = call;
    for (R_xlen_t i = 0; i < arguments.size(); ++i) {
      last = SETCDR(last, Rf_cons(VECTOR_ELT(arguments, i), R_NilValue));
      if (names != R_NilValue)
        SET_TAG(last, Rf_installTrChar(STRING_ELT(names, i)));
    }
    return call;
  }

  std::shared_ptr<Exchange> exchange_;
  std::optional<queuegrad::DrawWriter> draws_;
  std::optional<queuegrad::VisitWriter> visits_;
  Rcpp::List results_;
  std::uint64_t seed_, first_;
  std::size_t made_ = 0;
  int finished_ = 0;
  bool is_vectorised_ = false;
};

using CallsPointer = Rcpp::XPtr<Calls>;

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP calls_open(const Rcpp::List& job, double first, int count) {
  return CallsPointer(new Calls(job, first, count));
}

// [[Rcpp::export(rng = false)]]
int calls_nodes(SEXP calls) {
  return static_cast<int>(CallsPointer(calls)->nodes());
}

// Those of call number `call`, from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::List calls_arguments(SEXP calls, int call) {
  return CallsPointer(calls)->arguments(call - 1);
}

// [[Rcpp::export(rng = false)]]
void calls_make(SEXP calls, const std::string& name,
                const Rcpp::Environment& home, int count) {
  CallsPointer(calls)->make(Rcpp::Symbol(name), home, count);
}

// [[Rcpp::export(rng = false)]]
SEXP calls_results(SEXP calls) { return CallsPointer(calls)->take_results(); }

// R's garbage collector does not know how much memory they hold.
// [[Rcpp::export(rng = false)]]
void calls_release(SEXP calls) { CallsPointer(calls).release(); }

// The moments of a block's replications, given the function's values.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_weigh(const Rcpp::List& job, double first, int count,
                        int nodes, const std::vector<double>& values) {
  const std::shared_ptr<Exchange> exchange =
      read_exchange(job["custom"], count);
  exchange->nodes = nodes;
  exchange->values = values;
  require(nodes > 0 && values.size() == exchange->nodes * count *
                                            std::size_t(exchange->outputs),
          "a value for each node");
  return queuegrad::write_moments(
      queuegrad::moments_of(run_pass(job, first, exchange)));
}
