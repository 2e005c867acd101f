// When each server on duty comes free. These are times on a clock, so that a
// gap need not be taken off each of them.
//
// The next n customers can take only the first n ends, or ends of their own. So
// with many servers only such a front is kept in order, and every n customers
// it is merged with the rest. A customer then costs about the root of the
// servers.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

// Two copies of a desk whose times are this close have come together again.
constexpr double kSameTime = 1e-12;

// From so many servers on, the merges cost less than they save.
constexpr int kManyServers = 48;

inline Mask are_apart(Real one, Real other) {
  return max(one - other, other - one) > kSameTime;
}

// Pairs of positions. Putting each pair in order, in turn, merges two ordered
// runs whatever their values, and so does it in every lane at once.
using Network = std::vector<std::pair<int, int>>;

// Batcher's odd-even merge of the first `front` of `size` positions with the
// rest. Each run is padded to one power of two, on its outer side.
inline Network merge_network(int front, int size) {
  int half = 1;
  while (half < std::max(front, size - front)) half *= 2;
  Network network;
  std::vector<bool> has_moved(size);
  const auto add = [&](int low, int high) {
    if (low < 0 || high >= size) return;
    const bool are_in_order =
        !has_moved[low] && !has_moved[high] && (low < front) == (high < front);
    if (are_in_order) return;
    has_moved[low] = has_moved[high] = true;
    network.emplace_back(low, high);
  };
  const int padding = half - front;
  for (int reach = half; reach > 0; reach /= 2) {
    for (int run = reach % half; run + reach < 2 * half; run += 2 * reach) {
      for (int i = run - padding; i < run - padding + reach; ++i) {
        add(i, i + reach);
      }
    }
  }
  return network;
}

class Ends {
 public:
  // `servers` is the most that are ever on duty.
  explicit Ends(int servers)
      : ends_(servers),
        resting_(servers),
        front_(front_for(servers)),
        network_(std::make_shared<Network>(merge_network(front_, servers))) {}

  // All are on duty, and free.
  void clear() {
    std::fill(ends_.begin(), ends_.end(), Real(0.0));
    now_ = 0.0;
    on_duty_.fill(size());
    most_ = size();
    passed_ = 0;
    is_merged_ = true;
  }

  Real now() const { return now_; }
  // It is infinite if nobody is on duty.
  Real first() const { return ends_[0]; }

  // Holds every server until this time, and lets a gap go by.
  void open_at(Real time, Real gap) {
    for (Real& end : ends_) end = select(end < kInfinity, time, end);
    std::fill(resting_.begin(), resting_.end(), time);
    now_ += gap;
  }

  // In the lanes that serve, the first end gives way to one `time` from now.
  void pass(Mask serves, Real time, Real gap) {
    Real* const ends = ends_.data();
    const Real end = select(serves, now_ + time, ends[0]);
    const int last = std::min(front_, most_) - 1;
    Real lowest = end;
#pragma GCC unroll 4
    for (int k = 0; k < last; ++k) {
      const Real next = ends[k + 1];
      ends[k] = min(lowest, next);
      lowest = max(end, next);
    }
    ends[last] = lowest;
    now_ += gap;
    is_merged_ = most_ <= front_;
    if (++passed_ == front_) {
      merge();
      passed_ = 0;
    }
  }

  // Changes the number on duty in one lane. Those who are free first go off
  // duty, and those who went last come back.
  void restaff(int lane, int servers) {
    const int before = on_duty_[lane];
    if (servers == before) return;
    merge();
    const int gone = before - servers;
    for (int k = 0; k < gone; ++k) {
      resting_[size() - before + k].v[lane] = ends_[k].v[lane];
    }
    for (int k = 0; gone > 0 && k < before; ++k) {
      ends_[k].v[lane] = k < servers ? ends_[k + gone].v[lane] : kInfinity;
    }
    for (int k = servers - 1; gone < 0 && k >= 0; --k) {
      ends_[k].v[lane] = k + gone >= 0 ? ends_[k + gone].v[lane]
                                       : resting_[size() - servers + k].v[lane];
    }
    on_duty_[lane] = servers;
    most_ = std::max(*std::max_element(on_duty_.begin(), on_duty_.end()), 1);
  }

  // Sets the clock back to zero, before rounding can grow. All must be on duty.
  void rewind() {
    for (Real& end : ends_) end = max(end - now_, 0.0);
    now_ = 0.0;
  }

  // Between two merges, this may be true of ends that are the same.
  bool differs(const Ends& other) const {
    if (on_duty_ != other.on_duty_) return true;
    const auto lefts_differ = [&](Real own, Real others) {
      return are_apart(max(own - now_, 0.0), max(others - other.now_, 0.0));
    };
    for (int k = most_ - 1; k >= 0; --k) {
      if (any(lefts_differ(ends_[k], other.ends_[k]))) return true;
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      // The last to go off duty has the latest end.
      for (int k = size() - on_duty_[lane] - 1; k >= 0; --k) {
        const double own = resting_[k].v[lane] - now_.v[lane];
        const double others = other.resting_[k].v[lane] - other.now_.v[lane];
        if (std::max(own, others) <= 0) break;
        if (std::abs(std::max(own, 0.0) - std::max(others, 0.0)) > kSameTime)
          return true;
      }
    }
    return false;
  }

 private:
  // A merge costs about as much as four passes over all the ends, which this
  // front balances.
  static int front_for(int servers) {
    if (servers < kManyServers) return servers;
    int front = 1;
    while (front * front < 3 * servers) front *= 2;
    return front;
  }

  int size() const { return static_cast<int>(ends_.size()); }

  void merge() {
    if (is_merged_) return;
    Real* const ends = ends_.data();
    for (const auto& [low, high] : *network_) {
      const Real one = ends[low];
      const Real other = ends[high];
      ends[low] = min(one, other);
      ends[high] = max(one, other);
    }
    is_merged_ = true;
  }

  Real now_ = 0.0;
  // Past a lane's number on duty, its ends are infinite. Those of the servers
  // who are off duty are `resting_`, also in increasing order.
  std::vector<Real> ends_, resting_;
  std::array<int, kLanes> on_duty_ = {};
  int front_;
  // The most on duty in any lane, and the customers since the last merge was
  // due.
  int most_ = 0;
  int passed_ = 0;
  bool is_merged_ = true;
  std::shared_ptr<const Network> network_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
