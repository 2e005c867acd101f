// The chances of a desk's states, as power series, and how they flow.
//
// With c on duty, a state is an excess and a place. The excess is the number
// busy beyond c, which is above 0 only just after a shift ends. The place is
// the number waiting or, if it is negative, minus the number idle.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "2-numeric/series.h"
#include "3-chain/rows.h"

namespace queuegrad::chain {

using Jet = portable::Series<double>;

// The rates of the chain. Each person in line gives up at the rate `patience`.
// `loss` removes chance from every state.
struct Rates {
  Jet arrival, joining, service, patience, loss;
  int servers = 0;
  double room = 0;
};

class Crowd {
 public:
  explicit Crowd(int order) : width_(order + 1) {}

  bool is_empty() const { return rows_.empty(); }
  void clear() { rows_.clear(); }
  int most_excess() const { return static_cast<int>(rows_.size()) - 1; }

  int last_place() const {
    int last = kNowhere;
    for (const Row& row : rows_) {
      if (!row.terms.empty()) last = std::max(last, end_of(row) - 1);
    }
    return last;
  }

  void add(int excess, int place, const Jet& chance) {
    double* const terms = cover(excess, place, place + 1);
    for (int k = 0; k < width_; ++k) terms[k] += chance[k];
  }

  void add(const Crowd& other, double multiple) {
    for (int excess = 0; excess <= other.most_excess(); ++excess) {
      const Row& row = other.rows_[excess];
      if (row.terms.empty()) continue;
      add_multiple(cover(excess, row.first, end_of(row)), row.terms.data(),
                   static_cast<int>(row.terms.size()), multiple);
    }
  }

  // Adds a multiple of the states in which an arrival would join the line.
  void add_joiners(const Crowd& found, double room, const Jet& multiple) {
    for (int excess = 0; excess <= found.most_excess(); ++excess) {
      const Row& row = found.rows_[excess];
      const int first = std::max(row.first, 0);
      const int end = static_cast<int>(std::min<double>(end_of(row), room));
      if (first >= end) continue;
      const double* from = &row.terms[offset(first - row.first)];
      double* to = cover(excess, first, end);
      for (int place = first; place < end; ++place) {
        for (int k = 0; k < width_; ++k) to[k] += product(multiple, from, k);
        from += width_;
        to += width_;
      }
    }
  }

  // Calls visit(excess, place, chance) for each state, from the last place
  // down.
  template <class Visit>
  void for_each(const Visit& visit) const {
    Jet chance(0.0, width_ - 1);
    for (int excess = 0; excess <= most_excess(); ++excess) {
      const Row& row = rows_[excess];
      for (int place = end_of(row) - 1; place >= row.first; --place) {
        std::copy_n(&row.terms[offset(place - row.first)], width_, &chance[0]);
        visit(excess, place, chance);
      }
    }
  }

  // The total chance of the places from `first` to before `end`.
  Jet total(double first = 0, double end = portable::kInfinity) const {
    Jet sum(0.0, width_ - 1);
    for (const Row& row : rows_) {
      const std::size_t stop = position(row, end);
      for (int k = 0; k < width_; ++k) {
        double part = 0;
        for (std::size_t i = position(row, first) + k; i < stop; i += width_) {
          part += row.terms[i];
        }
        sum[k] += part;
      }
    }
    return sum;
  }

  // The chance of the state from which the next service to end starts someone
  // in a cohort: they are first in line, and there is no excess.
  Jet at_front() const {
    Jet chance(0.0, width_ - 1);
    if (!rows_.empty() && position(rows_[0], 0) < position(rows_[0], 1)) {
      std::copy_n(&rows_[0].terms[position(rows_[0], 0)], width_, &chance[0]);
    }
    return chance;
  }

  // Makes the chances add up to 1 again, after some were dropped.
  void normalise() {
    const Jet sum = total(kNowhere);
    for (Row& row : rows_) {
      for (std::size_t i = 0; i < row.terms.size(); i += width_) {
        double* const x = &row.terms[i];
        for (int k = 0; k < width_; ++k) {
          for (int j = 1; j <= k; ++j) x[k] -= sum[j] * x[k - j];
          x[k] /= sum[0];
        }
      }
    }
  }

  std::size_t size() const {
    std::size_t terms = 0;
    for (const Row& row : rows_) terms += row.terms.size();
    return terms;
  }

  // The largest difference in any state's series, as a multiple of what is
  // allowed: a `share` of its largest term, and a `floor`. This returns as soon
  // as that passes `enough`.
  double distance(const Crowd& other, double share, double floor,
                  double enough) const {
    double most = 0;
    for (const auto& [one, two] :
         {std::pair(this, &other), std::pair(&other, this)}) {
      for (int excess = 0; excess <= one->most_excess(); ++excess) {
        const Row& row = one->rows_[excess];
        for (int place = row.first; place < end_of(row) && most <= enough;
             ++place) {
          const double* const own = &row.terms[offset(place - row.first)];
          const double* const others = two->find(excess, place);
          double largest = 0;
          double change = 0;
          for (int k = 0; k < width_; ++k) {
            largest = std::max(largest, std::abs(own[k]));
            change = std::max(
                change, std::abs(own[k] - (others != nullptr ? others[k] : 0)));
          }
          most = std::max(most, change / (share * largest + floor));
        }
      }
    }
    return most;
  }

  // Drops the places below `least`, and negligible ones at each row's ends.
  void trim(int least, double cutoff) {
    const auto matters = [cutoff](double x) { return std::abs(x) > cutoff; };
    for (Row& row : rows_) {
      std::vector<double>& terms = row.terms;
      const auto last = std::find_if(terms.rbegin(), terms.rend(), matters);
      const int kept = static_cast<int>(terms.rend() - last);
      terms.resize(offset((kept + width_ - 1) / width_));
      const auto first = std::find_if(terms.begin(), terms.end(), matters);
      const int dropped =
          std::min(std::max(static_cast<int>(first - terms.begin()) / width_,
                            least - row.first),
                   end_of(row) - row.first);
      terms.erase(terms.begin(),
                  terms.begin() + static_cast<std::ptrdiff_t>(offset(dropped)));
      row.first += dropped;
    }
    while (!rows_.empty() && rows_.back().terms.empty()) rows_.pop_back();
  }

  // The same people, once the number on duty has changed.
  Crowd restaffed(int before, int after) const {
    Crowd moved(width_ - 1);
    for_each([&](int excess, int place, const Jet& chance) {
      const int over = before + excess + std::min(place, 0) - after;
      moved.add(std::max(over, 0), std::max(place, 0) + std::min(over, 0),
                chance);
    });
    return moved;
  }

  // Becomes `from` after one step, in which each rate is a chance.
  void step(const Crowd& from, const Rates& rates) {
    rows_.resize(from.rows_.size());
    for (Row& row : rows_) row.terms.clear();
    for (int excess = from.most_excess(); excess >= 0; --excess) {
      if (from.rows_[excess].terms.empty()) continue;
      if (width_ == 1) {
        flow_plain(from.rows_[excess], excess, rates);
      } else {
        flow(from.rows_[excess], excess, rates);
      }
    }
  }

  static constexpr int kNowhere = -(1 << 30);

 private:
  // The series of consecutive places, one after another.
  struct Row {
    int first = 0;
    std::vector<double> terms;
  };

  std::size_t offset(int places) const {
    return static_cast<std::size_t>(places) * width_;
  }

  int end_of(const Row& row) const {
    const int size = static_cast<int>(row.terms.size());
    return row.first + (width_ == 1 ? size : size / width_);
  }

  // A state's terms, or null if it has none.
  const double* find(int excess, int place) const {
    if (excess > most_excess()) return nullptr;
    const Row& row = rows_[excess];
    if (place < row.first || place >= end_of(row)) return nullptr;
    return &row.terms[offset(place - row.first)];
  }

  // Where a place's terms start in a row, or the nearer end if it has none.
  std::size_t position(const Row& row, double place) const {
    const double inside = std::clamp<double>(place, row.first, end_of(row));
    return offset(static_cast<int>(inside) - row.first);
  }

  static double product(const Jet& a, const double* b, int k) {
    double sum = a[0] * b[k];
    for (int j = 1; j <= k; ++j) sum += a[j] * b[k - j];
    return sum;
  }

  // Makes room for the places from `first` to before `end`, and returns the
  // first one's terms.
  double* cover(int excess, int first, int end) {
    if (excess > most_excess()) rows_.resize(excess + 1);
    Row& row = rows_[excess];
    if (row.terms.empty()) row.first = first;
    if (first < row.first) {
      row.terms.insert(row.terms.begin(), offset(row.first - first), 0.0);
      row.first = first;
    }
    if (end > end_of(row)) row.terms.resize(offset(end - row.first), 0.0);
    return &row.terms[offset(first - row.first)];
  }

  // The same as flow() for plain numbers, in three runs of places: with a
  // server idle, with room to wait, and with none.
  void flow_plain(const Row& row, int excess, const Rates& rates) {
    const int count = static_cast<int>(row.terms.size());
    const double* const from = row.terms.data();
    double* const to = cover(excess, row.first - 1, row.first + count + 1) + 1;
    const int line = static_cast<int>(position(row, 0));
    const int full = static_cast<int>(position(row, rates.room));
    const double service = rates.service[0];
    const double ends = (rates.servers + excess) * service;
    spread(
        to, from, line,
        {rates.arrival[0], ends + row.first * service, service, rates.loss[0]});
    const auto in_line = [&](int first, int end, double joining) {
      const double leaves = (row.first + first) * rates.patience[0];
      spread(to + first, from + first, end - first,
             {joining, excess > 0 ? leaves : leaves + ends, rates.patience[0],
              rates.loss[0] + (excess > 0 ? ends : 0)});
    };
    in_line(line, full, rates.joining[0]);
    in_line(full, count, 0);
    if (excess > 0) {
      add_multiple(cover(excess - 1, row.first, row.first + count), from, count,
                   ends);
    }
  }

  void flow(const Row& row, int excess, const Rates& rates) {
    const int width = width_;
    const int end = end_of(row);
    double* const own = cover(excess, row.first - 1, end + 1) + width;
    // A service that ends frees no server while there is an excess.
    double* const served =
        excess > 0 ? cover(excess - 1, row.first, end) : own - width;
    for (int k = 0; k < width; ++k) {
      double carried = 0;
      int i = 0;
      for (int place = row.first; place < end; ++place, i += width) {
        const double* const x = &row.terms[i];
        const double busy = rates.servers + excess + std::min(place, 0);
        const double ends = busy * product(rates.service, x, k);
        const double leaves =
            std::max(place, 0) * product(rates.patience, x, k);
        const double comes = place < 0            ? product(rates.arrival, x, k)
                             : place < rates.room ? product(rates.joining, x, k)
                                                  : 0;
        own[i + k] += x[k] + carried -
                      (comes + ends + leaves + product(rates.loss, x, k));
        if (excess > 0) {
          served[i + k] += ends;
          own[i + k - width] += leaves;
        } else {
          own[i + k - width] += ends + leaves;
        }
        carried = comes;
      }
      own[i + k] += carried;
    }
  }

  std::vector<Row> rows_;
  int width_;
};

}  // namespace queuegrad::chain
