// Stands in for the queue when the measure is a function that the user wrote.
// It writes down each run for that function; see 1-core/exchange.h.
#pragma once

#include "4-queues/desk.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Transcribed {
 public:
  explicit Transcribed(const Model& model)
      : desk_(model),
        exchange_(model.plan().measure.exchange.get()),
        leading_(model.plan().queue.leading),
        is_day_(model.is_day()) {
    require(!is_day_ || leading_ > 0, "an opening for a recorded day");
    exchange_->lanes = kLanes;
    for (const Period& period : model.plan().queue.periods) {
      opening_ += period.length * (model.days() - 1);
      closing_ += period.length * model.days();
    }
  }

  void clear() {
    run_ = exchange_->begun++;
    if (!exchange_->is_collecting()) return;
    // Most runs are as long as the one before.
    const std::size_t usual = run_ > 0 ? exchange_->transcripts[0].size() : 0;
    exchange_->transcripts.emplace_back().reserve(usual);
    desk_.clear();
    clock_ = 0.0;
    number_ = -leading_;
    kept_ = 0;
  }

  // The run's number, by which the measure finds the function's values.
  Real next() const { return static_cast<double>(run_); }

  void pass(const Stage& stage, const Times& times) {
    if (!exchange_->is_collecting()) return;
    if (exchange_->takes_draws) {
      write(times.service);
      return;
    }
    if (is_wanted(++number_)) write_visit(times);
    clock_ += times.gap;
    desk_.pass(stage, times);
  }

  // The function may read any part of the path.
  static bool differs(const Transcribed& /*other*/) { return true; }

 private:
  bool is_wanted(std::int64_t number) const {
    if (is_day_) return number > 0 && !all(clock_ < opening_);
    const std::vector<int>& customers = exchange_->customers;
    return kept_ < customers.size() && customers[kept_] == number;
  }

  void write_visit(const Times& times) {
    const auto code = [](Fate fate) { return Real(static_cast<double>(fate)); };
    const Visit& visit = desk_.next();
    Real fate = select(visit.has_left, code(Fate::kLeft), code(Fate::kServed));
    fate = select(visit.is_blocked, code(Fate::kBlocked), fate);
    fate = select(times.is_absent, code(Fate::kAbsent), fate);
    if (is_day_) {
      const Mask is_nobody =
          times.is_absent | (clock_ < opening_) | (clock_ > closing_);
      fate = select(is_nobody, code(Fate::kNobody), fate);
    }
    write(clock_);
    write(visit.wait);
    write(desk_.duration(times));
    write(fate);
    ++kept_;
  }

  void write(Real number) const {
    std::vector<double>& transcript = exchange_->transcripts[run_];
    std::array<double, kLanes> lanes;
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = number.v[lane];
    transcript.insert(transcript.end(), lanes.begin(), lanes.end());
  }

  Real clock_ = 0.0;
  Desk desk_;
  Exchange* exchange_;
  // When the day that is read starts and ends.
  double opening_ = 0;
  double closing_ = 0;
  std::size_t run_ = 0;
  std::size_t kept_ = 0;
  // The latest customer's number. Those who were there at the start have none
  // above zero.
  std::int64_t number_ = 0;
  int leading_;
  bool is_day_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
