// Keeps what became of a desk in each stretch of a day. A desk soon forgets its
// past. So another day, or another plan, that reaches a stretch in the same
// state and with the same staff need not be solved there again.
#pragma once

#include <list>
#include <optional>
#include <tuple>

#include "3-chain/day.h"

namespace queuegrad::chain {

using State = std::shared_ptr<const Crowd>;

// How far apart two states are, where up to 1 they count as the same: they
// differ by rounding, or by a few of the chances that were dropped.
inline double distance(const Crowd& one, const Crowd& other, double cutoff,
                       double enough = 1) {
  constexpr double kRounding = 1e-12;
  constexpr double kCutoffs = 30;
  return one.distance(other, kRounding, kCutoffs * cutoff, enough);
}

// A desk's way through some segments.
struct Passage {
  State start, end;
  // The servers that had a bearing on it, up to the time `reach`.
  std::vector<int> servers;
  double reach = 0;
  // Those who came, if they were followed, and for how long.
  std::optional<Fates> fates;
  double horizon = 0;
};

class Memory {
 public:
  // A level's multiple, the first segment, and the one after the last.
  using Stretch = std::tuple<double, int, int>;

  // The latest passage that passes a test, or null.
  template <class Test>
  const Passage* find(const Stretch& stretch, const Test& test) {
    std::list<Passage>& known = passages_[stretch];
    const auto found = std::find_if(known.begin(), known.end(), test);
    if (found == known.end()) return nullptr;
    known.splice(known.begin(), known, found);
    return &known.front();
  }

  const Passage& keep(const Stretch& stretch, Passage passage) {
    if (size_ > kMostTerms) {
      passages_.clear();
      size_ = 0;
    }
    std::list<Passage>& known = passages_[stretch];
    if (known.size() == kMostPassages) {
      size_ -= size_of(known.back());
      known.pop_back();
    }
    size_ += size_of(passage);
    return known.emplace_front(std::move(passage));
  }

  // The state in which the latest repeating day began, and the servers before.
  State settled;
  int settled_servers = 0;

 private:
  // A search returns to its best plan long before it has tried so many others
  // in one stretch. So many terms take 160 MB.
  static constexpr std::size_t kMostPassages = 12;
  static constexpr std::size_t kMostTerms = 20'000'000;

  static std::size_t size_of(const Passage& passage) {
    return passage.start->size() + passage.end->size() +
           sizeof(Passage) / sizeof(double);
  }

  std::map<Stretch, std::list<Passage>> passages_;
  std::size_t size_ = 0;
};

}  // namespace queuegrad::chain
