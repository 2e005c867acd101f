// Runs blocks of replications on worker threads while the caller waits. Blocks
// are merged in their own order, so the number of threads changes nothing.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "1-core/kernel.h"
#include "2-runner/moments.h"

namespace queuegrad {

// The replications numbered from `first`, in blocks of `block_size`.
struct Batch {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  std::uint64_t block_size = 1;
};

// Threads start with the job and end with it. A pool would not survive a fork.
class Job {
 public:
  Job(std::unique_ptr<Kernel> kernel, const Batch& batch, int threads);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  // Waits at most this long, and says whether the job has ended.
  bool wait(double seconds);
  // The number of replications merged so far.
  std::uint64_t progress();
  // Stops the workers, and returns the moments of the blocks merged so far.
  // Throws whatever a worker threw.
  Moments finish();
  // The time that the workers together have spent on blocks.
  double busy_seconds();

 private:
  void work() noexcept;
  bool claim_block(std::uint64_t& block);
  void submit(std::uint64_t block, Moments moments, double seconds);
  void stop();

  // Workers read this at every customer, so it shares its cache line only with
  // members that never change.
  alignas(64) std::atomic<bool> stopped_{false};
  const std::unique_ptr<Kernel> kernel_;
  const Batch batch_;
  const std::uint64_t blocks_;
  // How far workers may run ahead of the slowest, which bounds `waiting_`.
  const std::uint64_t lead_;
  std::vector<std::thread> threads_;

  // The mutex guards all that follows.
  std::mutex mutex_;
  std::condition_variable advanced_, ended_;
  std::uint64_t claimed_ = 0;
  std::uint64_t merged_ = 0;
  double busy_seconds_ = 0;
  std::map<std::uint64_t, Moments> waiting_;
  MomentTree tree_;
  std::exception_ptr failure_;
};

}  // namespace queuegrad
