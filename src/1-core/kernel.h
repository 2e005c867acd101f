// What the runner sees of the vector code, whichever instructions it uses.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "1-core/plan.h"

namespace queuegrad {

// Sums over one block of replications. They are taken about `origin`, a value
// near the mean, so that little cancels later.
struct BlockSums {
  int count = 0;
  std::vector<double> origin;
  // Four for each output: the sums of its first to fourth powers.
  std::vector<double> powers;
  // A square matrix of products for each run of `covaried` outputs.
  std::vector<double> products;
  std::size_t covaried = 0;
  // Every replication's outputs in turn, if the plan keeps them.
  std::vector<double> values;
};

// One thread's working memory.
class Worker {
 public:
  virtual ~Worker();
  // Runs `count` replications from number `first`. Once `stop` is set it
  // returns promptly, and `sums` means nothing.
  virtual void run(std::uint64_t first, int count,
                   const std::atomic<bool>& stop, BlockSums& sums) = 0;
};

// Observed times. `customer` is 1 wherever the queue starts afresh.
struct Log {
  std::vector<double> interarrival, service;
  // How long each customer waited though a server was free.
  std::vector<double> delay;
  // How long the next customer would wait before leaving. Empty if nobody
  // leaves.
  std::vector<double> patience;
  std::vector<int> customer;
};

// All who came, day after day, and how many came on each day. A time counts
// from the day's start. Whoever is lost, by leaving or for want of room, has a
// service below zero.
struct Record {
  std::vector<double> times, waits, services;
  std::vector<int> counts;
};

// A plan made ready to run. Threads share it, and none changes it.
class Kernel {
 public:
  virtual ~Kernel();
  virtual std::unique_ptr<Worker> make_worker() const = 0;
  // The series coefficients of each row's measure. Calls `poll` now and then.
  virtual std::vector<double> trace(
      const Log& log, const std::function<void()>& poll) const = 0;
  // Simulates a day for each of `sizes`, from replication number `first`. A
  // size is the number booked, which a profile ignores. Calls `poll` too.
  virtual Record record(std::uint64_t first, const std::vector<int>& sizes,
                        const std::function<void()>& poll) const = 0;
  // Service times of the first stage, each the sum of `summands` draws.
  virtual std::vector<double> sample(int count, int summands) const = 0;
};

}  // namespace queuegrad
