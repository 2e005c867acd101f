// Draws the customers of one replication in each lane, a chunk at a time.
#pragma once

#include "4-queues/model.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Customers {
 public:
  explicit Customers(const Model& model) : model_(model) {}

  // Uses up the inputs that the plan says to skip.
  void start(Streams& streams) {
    const int skip = model_.plan().queue.skip;
    for (int done = 0; done < skip; done += kChunk) {
      draw(model_.stages().back(), streams, std::min(kChunk, skip - done));
    }
  }

  void draw(const Stage& stage, Streams& streams, int count) {
    stage.service().draw(streams.service, count, services_.data());
    stage.arrival().draw(streams.arrival, count, gaps_.data());
  }

  [[gnu::always_inline]] Times operator[](int i) const {
    return {services_[i], gaps_[i]};
  }

 private:
  const Model& model_;
  Chunk services_, gaps_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
