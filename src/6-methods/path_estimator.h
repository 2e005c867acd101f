// Takes a recursion along a path, customer by customer. The path may be drawn
// or observed; the recursion cannot tell. A recursion has:
//   Recursion(const Model&)
//   int width()                     numbers in a reading
//   void start(Streams&)            empties the queue
//   void step(const Stage&, const Times&)
//   void read(Real weight, Real* out)  adds the next customer's estimates
//   bool is_spent()                 no derivative is left in any lane
#pragma once

#include "6-methods/estimator.h"

namespace queuegrad::QUEUEGRAD_ISA {

// A recursion may overload this to see the coming customers before it steps
// through them.
template <class Recursion>
void foresee(Recursion& /*recursion*/, const Stage& /*stage*/,
             const Real* /*services*/, const Real* /*gaps*/, int /*count*/) {}

template <class Recursion>
class PathEstimator : public Estimator {
 public:
  explicit PathEstimator(const Model& model)
      : model_(model), recursion_(model) {}

  int outputs() const override {
    return model_.readings() * recursion_.width();
  }

  void replicate(Streams& streams, const std::atomic<bool>& stop,
                 Real* out) override {
    model_.skip_inputs(streams);
    recursion_.start(streams);
    const int* const customers = model_.plan().customers.data();
    const int stride = model_.sums_readings() ? 0 : recursion_.width();
    const int steps = model_.steps();
    // The first customer never waits, and so adds nothing.
    std::size_t reading = customers[0] == 1 ? 1 : 0;
    int done = 0;
    for (const Stage& stage : model_.stages()) {
      const int last = std::min(stage.last(), steps);
      while (done < last && !can_end(done)) {
        const int size = std::min(kChunk, last - done);
        stage.service().draw(streams.service, size, services_.data());
        stage.arrival().draw(streams.arrival, size, gaps_.data());
        foresee(recursion_, stage, services_.data(), gaps_.data(), size);
        for (int i = 0; i < size; ++i) {
          if (is_set(stop)) {
            return;
          }
          recursion_.step(stage, {services_[i], gaps_[i]});
          ++done;
          if (customers[reading] == done + 1) {
            recursion_.read(model_.weight(reading), out + reading * stride);
            ++reading;
          }
        }
      }
    }
  }

  // Every lane follows the same observed path.
  std::vector<double> trace(const Log& log,
                            const std::function<void()>& poll) override {
    constexpr std::size_t kRowsPerPoll = 64;
    const int order = model_.order();
    Streams unused(0, 0);
    std::vector<double> estimates;
    estimates.reserve(log.service.size() * (order + 1));
    std::vector<Real> reading(recursion_.width());
    for (std::size_t row = 0; row < log.service.size(); ++row) {
      if (row % kRowsPerPoll == 0) {
        poll();
      }
      if (log.customer[row] == 1) {
        recursion_.start(unused);
      }
      const Stage& stage = model_.stage_of(log.customer[row]);
      const Times times = {log.service[row], log.interarrival[row]};
      std::fill(reading.begin(), reading.end(), Real(0.0));
      recursion_.read(1.0, reading.data());
      Terms<Real> own;
      stage.service().path(times.service, 0, order, own);
      for (int k = 0; k <= order; ++k) {
        estimates.push_back(reading[k].v[0] +
                            (log.adds_service ? own[k].v[0] : 0));
      }
      if (row + 1 < log.customer.size() && log.customer[row + 1] > 1) {
        foresee(recursion_, stage, &times.service, &times.gap, 1);
        recursion_.step(stage, times);
      }
    }
    return estimates;
  }

 private:
  bool can_end(int done) const {
    return done >= model_.last_moved() && !model_.plan().needs_mean &&
           recursion_.is_spent();
  }

  const Model& model_;
  Recursion recursion_;
  Chunk services_, gaps_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
