// Mixes a day over its levels of demand. If the day repeats, it starts in the
// state that such a mixture of days leads back to.
#pragma once

#include <stdexcept>

#include "3-chain/memory.h"

namespace queuegrad::chain {

class Days {
 public:
  Days(const Problem& problem, Memory& memory)
      : problem_(problem),
        memory_(memory),
        duties_(problem),
        order_(static_cast<int>(problem.service.size()) - 1),
        count_(static_cast<int>(problem.segments.size())) {}

  // A level counts for as many people as come at it.
  std::vector<Fates> fates() {
    State start = std::make_shared<Crowd>(opening(problem_, order_));
    if (problem_.repeats) start = settle(start);
    double people = 0;
    for (const Level& level : problem_.levels) {
      people += level.share * level.multiple;
    }
    std::vector<Fates> fates(problem_.horizons.size(), Fates(order_));
    for (const Level& level : problem_.levels) {
      follow(level, start, level.share * level.multiple / people, fates);
    }
    return fates;
  }

 private:
  // Adds a multiple of one level's fates to each reading's.
  void follow(const Level& level, State desk, double multiple,
              std::vector<Fates>& fates) {
    Day day(problem_, duties_, level);
    int last = count_ - 1;
    while (last >= 0 && reading_of(last) < 0) --last;
    for (int first = 0, end = 1; first <= last; first = end++) {
      const int reading = reading_of(first);
      const double horizon = reading < 0 ? kUnfollowed : horizon_of(reading);
      // With no horizon to keep them apart, a reading's people are one cohort.
      while (std::isinf(horizon) && end < count_ &&
             reading_of(end) == reading) {
        ++end;
      }
      const Passage& passage = pass(day, level, desk, first, end, horizon);
      if (reading >= 0 && passage.fates)
        fates[reading].add(*passage.fates, multiple);
      desk = passage.end;
    }
  }

  // Runs day after day, until one ends as it began.
  State settle(State start) {
    if (memory_.settled) {
      start = std::make_shared<Crowd>(memory_.settled->restaffed(
          memory_.settled_servers, duties_.servers_before(0)));
    }
    double cutoff = 1;
    for (const Level& level : problem_.levels) {
      cutoff = std::min(cutoff, level.cutoff);
    }
    double least = portable::kInfinity;
    for (int days = 0, stalled = 0; least > 1 && stalled < kMostStalls;
         ++days) {
      if (days == kMostDays) {
        throw std::length_error("its days take too long to settle");
      }
      State end = next_start(start);
      const double change = distance(*end, *start, cutoff, portable::kInfinity);
      stalled = change < least || change > kNoise ? 0 : stalled + 1;
      least = std::min(least, change);
      start = std::move(end);
    }
    memory_.settled = start;
    memory_.settled_servers = duties_.servers_before(0);
    return start;
  }

  State next_start(const State& start) {
    Crowd mixture(order_);
    for (const Level& level : problem_.levels) {
      Day day(problem_, duties_, level);
      State desk = start;
      for (int i = 0; i < count_; ++i) {
        desk = pass(day, level, desk, i, i + 1, kUnfollowed).end;
      }
      mixture.add(*desk, level.share);
    }
    mixture.normalise();
    return std::make_shared<Crowd>(std::move(mixture));
  }

  // From memory if it can be. The result lasts until the next call.
  const Passage& pass(Day& day, const Level& level, const State& start,
                      int first, int end, double horizon) {
    const Memory::Stretch stretch = {level.multiple, first, end};
    const bool follows = horizon != kUnfollowed;
    const Passage* const known = memory_.find(stretch, [&](const Passage& old) {
      return (!follows || old.horizon == horizon) &&
             old.servers == duties_.servers_until(first, old.reach) &&
             (old.start == start ||
              distance(*old.start, *start, level.cutoff) <= 1);
    });
    if (known != nullptr) return *known;
    Fates fates(order_);
    Crowd desk =
        day.pass(*start, first, end, horizon, follows ? &fates : nullptr);
    // Otherwise two ways to one state would differ by what each had dropped.
    desk.normalise();
    return memory_.keep(
        stretch, {start, std::make_shared<Crowd>(std::move(desk)),
                  duties_.servers_until(first, day.reach()), day.reach(),
                  follows ? std::optional(fates) : std::nullopt, horizon});
  }

  int reading_of(int segment) const {
    return problem_.segments[segment].reading;
  }

  double horizon_of(int reading) const {
    const double horizon = problem_.horizons[reading];
    const bool is_endless =
        problem_.repeats && horizon > kMostDays * duties_.length();
    if (is_endless) return portable::kInfinity;
    return horizon;
  }

  // The horizon of people who are not followed at all.
  static constexpr double kUnfollowed = -1;
  // R refuses a day that it expects to need as many.
  static constexpr int kMostDays = 1'000'000;
  // A change within this distance, that so many more days do not lessen, is the
  // noise of what is dropped.
  static constexpr double kNoise = 1e3;
  static constexpr int kMostStalls = 5;

  const Problem& problem_;
  Memory& memory_;
  Duties duties_;
  int order_, count_;
};

}  // namespace queuegrad::chain
