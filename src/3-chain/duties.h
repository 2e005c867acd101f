// A day's duties: its runs of segments with the same staff. If the day repeats,
// they are numbered on through the days that follow.
#pragma once

#include "2-numeric/series.h"
#include "3-chain/chain.h"

namespace queuegrad::chain {

struct Duty {
  double from, to;
  Staff staff;
};

class Duties {
 public:
  explicit Duties(const Problem& problem) : problem_(problem) {
    for (const Segment& segment : problem.segments) {
      if (duties_.empty() || differ(duties_.back().staff, segment.staff)) {
        duties_.push_back({length_, length_, segment.staff});
      }
      starts_.push_back(length_);
      of_segment_.push_back(duties_.size() - 1);
      length_ += segment.length;
      duties_.back().to = length_;
    }
    is_cyclic_ = problem.repeats && duties_.size() > 1;
    if (!is_cyclic_) duties_.back().to = portable::kInfinity;
  }

  Duty operator[](std::size_t number) const {
    const std::size_t days = number / duties_.size();
    const Duty& duty = duties_[number % duties_.size()];
    const double origin = static_cast<double>(days) * length_;
    return {origin + duty.from, origin + duty.to, duty.staff};
  }

  double length() const { return length_; }
  double start_of(int segment) const { return starts_[segment]; }
  std::size_t of_segment(int segment) const { return of_segment_[segment]; }

  // The duties in as many whole days as fit in this time.
  std::size_t within(double time) const {
    return is_cyclic_
               ? static_cast<std::size_t>(time / length_) * duties_.size()
               : 0;
  }

  // The highest rate at which services can end, as a multiple of one server's.
  double most_capacity() const {
    double most = 0;
    for (const Duty& duty : duties_) {
      most = std::max(most, duty.staff.servers * duty.staff.pace);
    }
    return most;
  }

  // The servers on duty just before a segment.
  int servers_before(int segment) const {
    const std::vector<Segment>& segments = problem_.segments;
    if (segment > 0) return segments[segment - 1].staff.servers;
    return (problem_.repeats ? segments.back() : segments.front())
        .staff.servers;
  }

  // Those, and the servers of each segment from that one up to some time.
  std::vector<int> servers_until(int first, double time) const {
    const int count = static_cast<int>(starts_.size());
    std::vector<int> servers = {servers_before(first)};
    for (int i = first; i < (problem_.repeats ? first + count : count); ++i) {
      if (starts_[i % count] + (i < count ? 0 : length_) >= time) break;
      servers.push_back(problem_.segments[i % count].staff.servers);
    }
    return servers;
  }

 private:
  static bool differ(Staff one, Staff other) {
    return one.servers != other.servers || one.pace != other.pace;
  }

  const Problem& problem_;
  std::vector<Duty> duties_;
  std::vector<double> starts_;
  std::vector<std::size_t> of_segment_;
  double length_ = 0;
  bool is_cyclic_ = false;
};

}  // namespace queuegrad::chain
