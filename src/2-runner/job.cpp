// How a job's threads claim blocks of replications and hand in their moments.
#include "2-runner/job.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <system_error>
#include <utility>

namespace queuegrad {
namespace {

// This thread's processor time, which other programs do not add to. Windows
// counts that too coarsely, so there it is the time that has passed.
double thread_seconds() {
#if defined(CLOCK_THREAD_CPUTIME_ID) && !defined(_WIN32)
  timespec now = {};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  const auto time =
      std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
#else
  const auto time = std::chrono::steady_clock::now().time_since_epoch();
#endif
  return std::chrono::duration<double>(time).count();
}

}  // namespace

Job::Job(std::unique_ptr<Kernel> kernel, const Batch& batch, int threads)
    : kernel_(std::move(kernel)),
      batch_(batch),
      blocks_((batch.count + batch.block_size - 1) / batch.block_size),
      lead_(8 * static_cast<std::uint64_t>(threads)) {
  const auto wanted = std::min<std::uint64_t>(threads, blocks_);
  threads_.reserve(wanted);
  try {
    while (threads_.size() < wanted) {
      threads_.emplace_back(&Job::work, this);
    }
  } catch (const std::system_error&) {
    // Fewer threads give the same result.
    if (threads_.empty()) {
      throw;
    }
  }
}

Job::~Job() { stop(); }

bool Job::wait(double seconds) {
  std::unique_lock<std::mutex> lock(mutex_);
  const auto deadline = std::chrono::system_clock::now() +
                        std::chrono::microseconds(std::lround(seconds * 1e6));
  return ended_.wait_until(lock, deadline,
                           [this] { return merged_ == blocks_ || stopped_; });
}

std::uint64_t Job::progress() {
  const std::lock_guard<std::mutex> lock(mutex_);
  return std::min(merged_ * batch_.block_size, batch_.count);
}

Moments Job::finish() {
  stop();
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  return tree_.total();
}

double Job::busy_seconds() {
  const std::lock_guard<std::mutex> lock(mutex_);
  return busy_seconds_;
}

void Job::work() noexcept {
  try {
    const std::unique_ptr<Worker> worker = kernel_->make_worker();
    BlockSums sums;
    std::uint64_t block = 0;
    while (claim_block(block)) {
      const std::uint64_t start = block * batch_.block_size;
      const auto size = std::min(batch_.block_size, batch_.count - start);
      const double began = thread_seconds();
      worker->run(batch_.first + start, static_cast<int>(size), stopped_, sums);
      if (!stopped_) {
        submit(block, moments_of(sums), thread_seconds() - began);
      }
    }
  } catch (...) {
    const std::lock_guard<std::mutex> lock(mutex_);
    failure_ = std::current_exception();
    stopped_ = true;
    advanced_.notify_all();
    ended_.notify_all();
  }
}

bool Job::claim_block(std::uint64_t& block) {
  std::unique_lock<std::mutex> lock(mutex_);
  advanced_.wait(lock,
                 [this] { return claimed_ < merged_ + lead_ || stopped_; });
  if (stopped_ || claimed_ == blocks_) {
    return false;
  }
  block = claimed_++;
  return true;
}

void Job::submit(std::uint64_t block, Moments moments, double seconds) {
  const std::lock_guard<std::mutex> lock(mutex_);
  busy_seconds_ += seconds;
  waiting_.emplace(block, std::move(moments));
  while (!waiting_.empty() && waiting_.begin()->first == merged_) {
    tree_.add(std::move(waiting_.begin()->second));
    waiting_.erase(waiting_.begin());
    ++merged_;
  }
  advanced_.notify_all();
  if (merged_ == blocks_) {
    ended_.notify_all();
  }
}

void Job::stop() {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    stopped_ = true;
  }
  advanced_.notify_all();
  for (std::thread& thread : threads_) {
    if (thread.joinable()) {
      thread.join();
    }
  }
}

}  // namespace queuegrad
