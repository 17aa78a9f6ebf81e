#pragma once

#include <cstddef>
#include <functional>
#include <utility>

#include "core/cpu.h"

namespace tindra {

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

}  // namespace tindra
