// Draws a sample path and takes a recursion along it, customer by customer. A
// recursion is a method's state and the rule that updates it. It has:
//   int width()                        numbers in a reading
//   void start(Streams&)               empties the queue
//   void step(const Stage&, const Times&)
//   void read(Real weight, Real* out)  adds the next customer's estimates
//   bool is_spent()                    no derivative is left in any lane
#pragma once

#include "4-queues/customers.h"
#include "4-queues/ledger.h"

namespace queuegrad::QUEUEGRAD_ISA {

inline bool is_set(const std::atomic<bool>& flag) {
  return flag.load(std::memory_order_relaxed);
}

// A recursion may overload this to see the coming customers before it steps
// through them.
template <class Recursion, class Coming>
void foresee(Recursion& /*recursion*/, const Stage& /*stage*/,
             const Coming& /*coming*/, int /*count*/) {}

// This is kept out of line so that the main loop holds only one inlined copy of
// read().
template <class Recursion>
[[gnu::noinline]] void read_period(Recursion& recursion, Real weight,
                                   Real* out) {
  if (any(weight != 0.0)) recursion.read(weight, out);
}

// Reads whoever comes to the empty queue first, if they are measured.
template <class Recursion>
[[gnu::noinline]] void read_first(const Model& model, const Customers& coming,
                                  Recursion& recursion, Ledger& ledger,
                                  Real* out) {
  if (!model.is_day()) {
    if (model.customers()[0] != 1) return;
    read_period(recursion, model.weight(0), ledger.customer(0, out));
  } else if (model.plan().queue.leading == 0) {
    const Real reading = coming.first_reading();
    read_period(recursion, where(!(reading < 0.0), coming.first_weight()),
                ledger.period(reading, out));
  }
}

template <class Recursion>
void follow_path(const Model& model, Customers& coming, Recursion& recursion,
                 Ledger& ledger, Streams& streams,
                 const std::atomic<bool>& stop, Real* out) {
  coming.start(streams);
  recursion.start(streams);
  const bool is_day = model.is_day();
  const int* const customers = model.customers().data();
  const int steps = model.steps();
  const int last_needed =
      is_day || model.plan().method.needs_mean ? steps : model.last_moved();
  // The first customer never waits, and so adds nothing but to a count.
  if (model.counts_people()) read_first(model, coming, recursion, ledger, out);
  std::size_t reading = customers[0] == 1 ? 1 : 0;
  int done = 0;
  for (const Stage& stage : model.stages()) {
    const int last = std::min(stage.last(), steps);
    while (done < last && (done < last_needed || !recursion.is_spent())) {
      const int size =
          coming.draw(stage, streams, std::min(kChunk, last - done));
      foresee(recursion, stage, coming, size);
      for (int i = 0; i < size && !is_set(stop); ++i) {
        recursion.step(stage, coming[i]);
        ++done;
        if (is_day) {
          read_period(recursion,
                      where(!(coming.reading(i) < 0.0), coming.weight(i)),
                      ledger.period(coming.reading(i), out));
        } else if (customers[reading] == done + 1) {
          recursion.read(model.weight(reading), ledger.customer(reading, out));
          ++reading;
        }
      }
      if (size == 0 || is_set(stop)) {
        ledger.period(-1.0, out);
        return;
      }
    }
  }
}

}  // namespace queuegrad::QUEUEGRAD_ISA
