// What R calls. R waits for a job in short spells, so that it handles progress,
// time limits and interrupts itself and no worker ever touches R.
#include "1-core/checks.h"
#include "2-runner/job.h"
#include "7-kernels/dispatch.h"
#include "read_plan.h"
#include "write_moments.h"

namespace {

using queuegrad::field;
using queuegrad::Moments;
using queuegrad::write_moments;
using JobPointer = Rcpp::XPtr<queuegrad::Job>;

std::unique_ptr<queuegrad::Kernel> kernel_for(const Rcpp::List& plan) {
  return queuegrad::make_kernel(queuegrad::read_plan(plan),
                                field<std::string>(plan, "instructions"));
}

Moments read_moments(const Rcpp::List& list) {
  const auto column = [&list](const char* name) {
    return arma::vec(queuegrad::numbers(list, name));
  };
  const arma::vec products = column("products");
  const auto rows = field<arma::uword>(list, "covaried");
  return {field<double>(list, "count"),
          column("mean"),
          column("second"),
          column("third"),
          column("fourth"),
          arma::reshape(products, rows, rows > 0 ? products.n_elem / rows : 0),
          queuegrad::numbers(list, "values")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
std::vector<std::string> engine_instruction_sets() {
  return queuegrad::instruction_sets();
}

// [[Rcpp::export(rng = false)]]
SEXP engine_start(const Rcpp::List& plan, double first, double count,
                  int threads) {
  const auto block_size = field<double>(plan, "block_size");
  queuegrad::require(first >= 0 && count >= 0 && block_size >= 1 && threads > 0,
                     "a batch, its blocks and its threads");
  const queuegrad::Batch batch = {static_cast<std::uint64_t>(first),
                                  static_cast<std::uint64_t>(count),
                                  static_cast<std::uint64_t>(block_size)};
  return JobPointer(new queuegrad::Job(kernel_for(plan), batch, threads));
}

// [[Rcpp::export(rng = false)]]
bool engine_wait(SEXP job, double seconds) {
  return JobPointer(job)->wait(seconds);
}

// [[Rcpp::export(rng = false)]]
double engine_progress(SEXP job) {
  return static_cast<double>(JobPointer(job)->progress());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_finish(SEXP job) {
  return write_moments(JobPointer(job)->finish());
}

// [[Rcpp::export(rng = false)]]
double engine_seconds(SEXP job) { return JobPointer(job)->busy_seconds(); }

// [[Rcpp::export(rng = false)]]
void engine_release(SEXP job) { JobPointer(job).release(); }

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_merge(const Rcpp::List& parts) {
  queuegrad::MomentTree tree;
  for (const Rcpp::List part : parts) {
    tree.add(read_moments(part));
  }
  return write_moments(tree.total());
}

// [[Rcpp::export(rng = false)]]
std::vector<double> engine_trace(const Rcpp::List& plan,
                                 const Rcpp::List& log) {
  return kernel_for(plan)->trace(
      {queuegrad::numbers(log, "interarrival"),
       queuegrad::numbers(log, "service"), queuegrad::numbers(log, "delay"),
       queuegrad::numbers(log, "patience"),
       field<std::vector<int>>(log, "customer")},
      Rcpp::checkUserInterrupt);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_record(const Rcpp::List& plan, double first,
                         const std::vector<int>& sizes) {
  queuegrad::require(first >= 0, "a first day");
  const queuegrad::Record record = kernel_for(plan)->record(
      static_cast<std::uint64_t>(first), sizes, Rcpp::checkUserInterrupt);
  return Rcpp::List::create(Rcpp::Named("time") = record.times,
                            Rcpp::Named("wait") = record.waits,
                            Rcpp::Named("work") = record.services,
                            Rcpp::Named("counts") = record.counts);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> engine_sample(const Rcpp::List& job, int count,
                                  int summands) {
  return queuegrad::make_kernel(queuegrad::read_sample_plan(job),
                                field<std::string>(job, "instructions"))
      ->sample(count, summands);
}
