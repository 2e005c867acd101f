// Draws the customers of one replication in each lane, a chunk at a time.
#pragma once

#include "4-queues/day.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Customers {
 public:
  explicit Customers(const Model& model)
      : day_(model), model_(model), has_absences_(model.has_absences()) {}

  void start(Streams& streams) {
    const QueuePlan& queue = model_.plan().queue;
    if (has_absences_) {
      marks_ = streams.extra(Streams::Use::kAttendance);
    }
    if (model_.is_day()) {
      day_.start(streams);
      leading_ = queue.leading;
      if (leading_ == 0) {
        day_.advance();
      }
    }
    for (int done = 0; done < queue.skip; done += kChunk) {
      draw(model_.stages().back(), streams,
           std::min(kChunk, queue.skip - done));
    }
  }

  // Returns how many were drawn: fewer than `count` once a day has closed.
  int draw(const Stage& stage, Streams& streams, int count) {
    for (int i = 0; has_absences_ && i < count; ++i) {
      attendance_[i] = {marks_.uniform(), stage.chance(), stage.speed(), 0.0};
    }
    if (model_.is_day()) {
      count = draw_day(count);
    } else {
      stage.arrival().draw(streams.arrival, count, gaps_.data());
    }
    stage.service().draw(streams.service, count, services_.data());
    for (int i = 0; has_absences_ && i < count; ++i) {
      attendance_[i].service = services_[i];
      services_[i] = where(attendance_[i].comes(), services_[i]);
    }
    return count;
  }

  [[gnu::always_inline]] Times operator[](int i) const {
    return {services_[i], gaps_[i], -0.0,
            has_absences_ ? &attendance_[i] : nullptr};
  }

  // In a day, the reading that the customer after i counts towards, and with
  // what weight.
  Real reading(int i) const { return readings_[i]; }
  Real weight(int i) const { return weights_[i]; }

 private:
  int draw_day(int count) {
    for (int i = 0; i < count; ++i) {
      if (day_.is_closed()) {
        return i;
      }
      if (has_absences_ && leading_ == 0) {
        Attendance& own = attendance_[i];
        own.speed = own.speed * day_.chance() + own.chance * day_.speed();
        own.chance *= day_.chance();
      }
      leading_ = std::max(leading_ - 1, 0);
      gaps_[i] = leading_ > 0 ? 0.0 : day_.advance();
      readings_[i] = leading_ > 0 ? -1.0 : day_.reading();
      weights_[i] = day_.weight();
    }
    return count;
  }

  Chunk services_, gaps_, readings_, weights_;
  std::array<Attendance, kChunk> attendance_;
  Stream marks_;
  Day day_;
  const Model& model_;
  // How many of those who were there when the day started are yet to be drawn.
  int leading_ = 0;
  bool has_absences_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
