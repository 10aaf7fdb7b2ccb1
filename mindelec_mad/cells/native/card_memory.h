// A card's memory, and how a pass's arguments get there and back.
#pragma once

#include <vector>

#include "arguments.h"
#include "card_device.h"

namespace mad::card {

constexpr Index ceiling(Index count, Index unit) { return (count + unit - 1) / unit; }

// Memory that only ever grows, since allocating makes the host wait.
class Buffer {
 public:
  static inline size_t bytes_on_card = 0;

  explicit Buffer(device::Place place = device::kCard) : place_(place) {}

  float *data() const { return data_; }

  float *reserve(Index count) {
    if (count > capacity_) {
      float *const old = data_;
      data_ = nullptr, set_capacity(0);
      device::release(place_, old);
      data_ = static_cast<float *>(device::allocate(place_, count * sizeof(float)));
      set_capacity(count);
    }
    return data_;
  }

 private:
  void set_capacity(Index count) {
    if (place_ == device::kCard) bytes_on_card += (count - capacity_) * sizeof(float);
    capacity_ = count;
  }

  device::Place place_;
  float *data_ = nullptr;
  Index capacity_ = 0;
};

// The arguments in the slots from `first` up to `end`, side by side, so that they cross the bus in
// one copy. Each pass ends with a download, so no upload is under way when the next pass begins.
class Parcel {
 public:
  Parcel(int first, int end) : first_(first), end_(end), starts_(end + 1) {}

  float *operator[](int slot) const { return on_card_.data() + starts_[slot]; }
  Weights weights(int slot) const {
    const Parcel &at = *this;
    return {at[slot], at[slot + 1], at[slot + 2], at[slot + 3], at[slot + 4]};
  }

  void reserve(const Arguments &arguments) {
    for (int slot = first_; slot < end_; ++slot)
      starts_[slot + 1] = starts_[slot] + kAlignment * ceiling(arguments.size(slot), kAlignment);
    on_card_.reserve(starts_[end_]), pinned_.reserve(starts_[end_]);
  }

  void upload(const Arguments &arguments) {
    reserve(arguments);
    for (int slot = first_; slot < end_; ++slot)
      std::memcpy(pinned(slot), arguments.data[slot], arguments.size(slot) * sizeof(float));
    device::copy(on_card_.data(), pinned_.data(), starts_[end_] * sizeof(float));
  }

  void download(const Arguments &arguments) const {
    device::copy(pinned_.data(), on_card_.data(), starts_[end_] * sizeof(float));
    device::wait();
    for (int slot = first_; slot < end_; ++slot)
      std::memcpy(arguments.data[slot], pinned(slot), arguments.size(slot) * sizeof(float));
  }

 private:
  static constexpr Index kAlignment = 64;  // floats, as cuBLAS's quickest kernels want

  float *pinned(int slot) const { return pinned_.data() + starts_[slot]; }

  int first_, end_;
  std::vector<Index> starts_;  // by slot
  Buffer on_card_, pinned_{device::kPinned};
};

}  // namespace mad::card
