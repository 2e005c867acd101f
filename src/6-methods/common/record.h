// What becomes of everyone who comes on simulated days, for the check of a fit.
#pragma once

#include "4-queues/desk.h"
#include "4-queues/one_server.h"
#include "4-queues/path.h"
#include "4-queues/servers.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A recursion that estimates nothing, and keeps each lane's day instead.
template <class Queue>
class Recorder {
 public:
  Recorder(const Model& model, const std::function<void()>& poll)
      : queue_(model), model_(model), poll_(poll) {}

  // Without a profile, `size` people are booked in the lane.
  void book(int lane, int size) { sizes_.v[lane] = size; }
  const Record& day(int lane) const { return days_[lane]; }

  void start(Streams& /*streams*/) {
    queue_.clear();
    number_ = -model_.plan().queue.leading;
    weight_ = clock_ = 0.0;
    for (Record& day : days_) {
      for (auto* column : {&day.times, &day.waits, &day.services})
        column->clear();
    }
  }

  void step(const Stage& stage, const Times& times) {
    if (++steps_ % kStepsPerPoll == 0) poll_();
    if (++number_ > 0) keep(times, Visit(queue_.next()));
    weight_ = 0.0;
    clock_ += times.gap;
    queue_.pass(stage, times);
  }

  // With a profile, only those who come before the close are given a weight.
  void read(Real weight, Real* /*out*/) { weight_ = weight; }

  bool is_spent() const { return !any(sizes_ > number_); }

 private:
  static constexpr std::size_t kStepsPerPoll = 1024;

  void keep(const Times& times, const Visit& visit) {
    Real counts = model_.is_day() ? weight_ : where(!(sizes_ < number_), 1.0);
    if (times.attendance != nullptr) {
      counts = where(times.attendance->comes(), counts);
    }
    Real service = times.service;
    if constexpr (std::is_same_v<Queue, Desk>) service = queue_.duration(times);
    service = select(visit.is_lost(), -1.0, service);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (counts.v[lane] != 0 && sizes_.v[lane] >= 0) {
        days_[lane].times.push_back(clock_.v[lane]);
        days_[lane].waits.push_back(visit.wait.v[lane]);
        days_[lane].services.push_back(service.v[lane]);
      }
    }
  }

  Real sizes_ = 0.0, weight_ = 0.0, clock_ = 0.0;
  Queue queue_;
  std::array<Record, kLanes> days_;
  const Model& model_;
  const std::function<void()>& poll_;
  // The latest customer's number. Those who were there at the start have none
  // above zero.
  double number_ = 0;
  std::size_t steps_ = 0;
};

template <class Queue>
Record record_days(const Model& model, std::uint64_t first,
                   const std::vector<int>& sizes,
                   const std::function<void()>& poll) {
  // A path reads nobody until it has passed someone.
  require(!model.is_day() || model.plan().queue.leading > 0,
          "an opening for a recorded day");
  Recorder<Queue> recorder(model, poll);
  Customers coming(model);
  Ledger ledger(model, 0);
  const std::atomic<bool> never_stop(false);
  Record record;
  for (std::size_t done = 0; done < sizes.size(); done += kLanes) {
    const int days =
        static_cast<int>(std::min<std::size_t>(kLanes, sizes.size() - done));
    // A lane with no day gets a size below zero, and keeps nothing.
    for (int lane = 0; lane < kLanes; ++lane) {
      recorder.book(lane, lane < days ? sizes[done + lane] : -1);
    }
    Streams streams(model.plan().seed, first + done);
    follow_path(model, coming, recorder, ledger, streams, never_stop, nullptr);
    for (int lane = 0; lane < days; ++lane) {
      const Record& day = recorder.day(lane);
      for (auto column : {&Record::times, &Record::waits, &Record::services}) {
        (record.*column)
            .insert((record.*column).end(), (day.*column).begin(),
                    (day.*column).end());
      }
      record.counts.push_back(static_cast<int>(day.waits.size()));
    }
  }
  return record;
}

}  // namespace queuegrad::QUEUEGRAD_ISA
