#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "core/hash.h"
#include "core/query.h"

namespace tindra {

/// Moves the values for which `goesFirst` holds to the front, without a branch that depends on
/// them, and returns how many they are.
template <class F>
size_t partitionValues(std::span<int64_t> values, F goesFirst) {
  size_t front = 0;
  for (int64_t& slot : values) {
    const int64_t value = slot;
    slot = values[front];
    values[front] = value;
    front += goesFirst(value);
  }
  return front;
}

/// As std::nth_element, and a few times faster, because its partitioning does not branch.
inline void selectNth(const Query& query, std::span<int64_t> values, size_t nth) {
  for (uint64_t round = 0; values.size() > 8 && round < 200; ++round) {
    query.checkCancelled();
    const auto draw = [&](uint64_t i) { return values[randomBits(round, i) % values.size()]; };
    const int64_t a = draw(0);
    const int64_t b = draw(1);
    const int64_t pivot = std::clamp(draw(2), std::min(a, b), std::max(a, b));
    size_t front = partitionValues(values, [pivot](int64_t value) { return value < pivot; });
    if (front == 0) {
      front = partitionValues(values, [pivot](int64_t value) { return value == pivot; });
      if (nth < front) return;
    }
    values = nth < front ? values.first(front) : values.subspan(front);
    if (nth >= front) nth -= front;
  }
  std::nth_element(values.begin(), values.begin() + static_cast<ptrdiff_t>(nth), values.end());
}

}  // namespace tindra
