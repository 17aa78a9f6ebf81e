#pragma once

#include <cstddef>

#include "core/hash.h"

namespace tindra::ml {

/// A seeded stream of draws, for one thread.
class Random {
 public:
  explicit Random(uint64_t seed) : seed_(seed) {}

  uint64_t bits() { return randomBits(seed_, drawn_++); }
  double uniform() { return unitInterval(bits()); }
  size_t below(size_t count) { return static_cast<size_t>(uniform() * static_cast<double>(count)); }

  /// An index, with odds in proportion to `weights`. It is `count` where they are all zero.
  size_t weighted(const double* weights, size_t count) {
    double left = 0;
    for (size_t i = 0; i < count; ++i) left += weights[i];
    left *= uniform();
    size_t chosen = count;
    for (size_t i = 0; i < count && left >= 0; ++i) {
      if (weights[i] > 0) chosen = i;
      left -= weights[i];
    }
    return chosen;
  }

 private:
  uint64_t seed_;
  uint64_t drawn_ = 0;
};

}  // namespace tindra::ml
