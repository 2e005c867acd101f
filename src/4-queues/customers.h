// Draws the customers of one replication in each lane, a chunk at a time.
#pragma once

#include "4-queues/day.h"

namespace queuegrad::QUEUEGRAD_ISA {

class Customers {
 public:
  // A side that is not wanted is not drawn, and its times mean nothing.
  explicit Customers(const Model& model, bool wants_gaps = true,
                     bool wants_services = true)
      : day_(model),
        model_(model),
        has_absences_(model.has_absences()),
        wants_gaps_(wants_gaps),
        wants_services_(wants_services),
        has_balking_(model.plan().queue.balk > 0 ||
                     model.plan().queue.balk_speed != 0) {
    patiences_.fill(kInfinity);
    gaps_.fill(0.0);
    services_.fill(0.0);
  }

  void pin(const Pin& pin) {
    day_.pin(pin);
    has_absences_ = true;
  }

  void start(Streams& streams) {
    start_at_first_draw(streams);
    const int skip = model_.plan().queue.skip;
    for (int done = 0; done < skip; done += kChunk) {
      draw(model_.stages().back(), streams, std::min(kChunk, skip - done));
    }
  }

  // Keeps the customers whom the plan would skip.
  void start_at_first_draw(const Streams& streams) {
    if (has_absences_) {
      marks_ = streams.extra(Streams::Use::kAttendance);
    }
    if (model_.is_desk()) {
      patience_stream_ = streams.extra(Streams::Use::kPatience);
      balking_marks_ = streams.extra(Streams::Use::kBalking);
    }
    if (model_.is_day()) {
      day_.start(streams);
      leading_ = model_.plan().queue.leading;
      if (leading_ == 0) {
        day_.advance();
      }
    }
  }

  // Returns how many were drawn: fewer than `count` once a day has closed.
  int draw(const Stage& stage, Streams& streams, int count) {
    for (int i = 0; has_absences_ && i < count; ++i) {
      attendance_[i] = {marks_.uniform(), stage.chance(), stage.speed(), 0.0};
    }
    if (model_.is_day()) {
      count = draw_day(count);
    } else if (wants_gaps_) {
      stage.arrival().draw(streams.arrival, count, gaps_.data());
    }
    if (wants_services_) {
      stage.service().draw(streams.service, count, services_.data());
    }
    for (int i = 0; has_absences_ && i < count; ++i) {
      attendance_[i].service = services_[i];
      services_[i] = where(attendance_[i].comes(), services_[i]);
    }
    if (model_.is_desk()) draw_leaving(stage, count);
    return count;
  }

  [[gnu::always_inline]] Times operator[](int i) const {
    return {services_[i],
            gaps_[i],
            -0.0,
            patiences_[i],
            has_balking_ ? !staying_[i].comes() : no_lane(),
            has_absences_ ? !attendance_[i].comes() : no_lane(),
            has_absences_ ? &attendance_[i] : nullptr,
            has_balking_ ? &staying_[i] : nullptr};
  }

  // In a day, the reading that the customer after i counts towards, and with
  // what weight.
  Real reading(int i) const { return readings_[i]; }
  Real weight(int i) const { return weights_[i]; }
  // The same for a day's first arrival, until any more are drawn.
  Real first_reading() const { return day_.reading(); }
  Real first_weight() const { return day_.weight(); }
  // False in the lanes whose day closes before anyone comes after i.
  Mask has_follower(int i) const {
    return model_.is_day() ? is_open_[i] : every_lane();
  }
  // The lanes in which i's service can affect a reading. A user's function sees
  // the last customer's too.
  Mask has_read_service(int i) const {
    return model_.is_day() && model_.is_custom() ? has_come_[i]
                                                 : has_follower(i);
  }

 private:
  void draw_leaving(const Stage& stage, int count) {
    if (!stage.patiences().empty()) {
      stage.patiences().front().draw(patience_stream_, count,
                                     patiences_.data());
    }
    const QueuePlan& queue = model_.plan().queue;
    for (int i = 0; has_balking_ && i < count; ++i) {
      staying_[i] = {balking_marks_.uniform(), 1 - queue.balk,
                     -queue.balk_speed, 0.0};
    }
  }

  int draw_day(int count) {
    for (int i = 0; i < count; ++i) {
      if (day_.is_closed()) {
        count = i;
        break;
      }
      if (has_absences_ && leading_ == 0) {
        Attendance& own = attendance_[i];
        own.speed = own.speed * day_.chance() + own.chance * day_.speed();
        own.chance *= day_.chance();
      }
      leading_ = std::max(leading_ - 1, 0);
      has_come_[i] = day_.is_open();
      gaps_[i] = leading_ > 0 ? 0.0 : day_.advance();
      readings_[i] = leading_ > 0 ? -1.0 : day_.reading();
      weights_[i] = day_.weight();
      is_open_[i] = leading_ > 0 ? every_lane() : day_.is_open();
    }
    if (model_.is_custom()) read_at_close(count);
    return count;
  }

  // A user's function has one reading, after the day's last customer.
  void read_at_close(int count) {
    for (int i = 0; i < count; ++i) {
      readings_[i] = 0.0;
      weights_[i] = where(has_come_[i] & !is_open_[i], 1.0);
    }
  }

  Chunk services_, gaps_, patiences_, readings_, weights_;
  std::array<Attendance, kChunk> attendance_, staying_;
  Stream marks_, patience_stream_, balking_marks_;
  Day day_;
  const Model& model_;
  // How many of those who were there when the day started are yet to be drawn.
  int leading_ = 0;
  bool has_absences_, wants_gaps_, wants_services_, has_balking_;
  std::array<Mask, kChunk> is_open_, has_come_;
};

}  // namespace queuegrad::QUEUEGRAD_ISA
