#pragma once

#include <functional>
#include <utility>

#include "core/column.h"
#include "core/cpu.h"
#include "io/parquet/leaf_type.h"

namespace tindra::io::parquet {

/// `count` is at least 1.
template <class T>
std::pair<T, T> minAndMax(const T* values, size_t count) {
  // GCC vectorises neither when one loop finds both.
  const auto best = [=](auto isBetter) {
    return vectorized([=] {
      T found = values[0];
      for (size_t i = 0; i < count; ++i) found = isBetter(values[i], found) ? values[i] : found;
      return found;
    });
  };
  return {best(std::less<T>()), best(std::greater<T>())};
}

/// The least and the greatest of some values, as two rows. NaN is the greatest. The values come
/// from toStored: there is at least one, and neither a null nor a dictionary.
Column extremesOf(const Column& values, const LeafType& type);

/// Those two as the file stores them. It has no bounds where they could mislead, or are long.
Statistics boundsOf(const Column& extremes, const LeafType& type);

}  // namespace tindra::io::parquet
