#include "exec/keys/integer_keys.h"

#include <functional>
#include <limits>

#include "core/cpu.h"
#include "core/hash.h"

namespace tindra {
namespace {

template <class Out, class In, class F>
Array<Out> converted(const In* in, size_t rows, F f) {
  Array<Out> result(rows);
  vectorized([in, out = result.data(), rows, f] {
    for (size_t i = 0; i < rows; ++i) out[i] = static_cast<Out>(f(in[i]));
  });
  return result;
}

}  // namespace

IntegerKeys::IntegerKeys(const Column& column)
    : size_(column.length),
      isInt64_(column.type.width() == 8),
      values_(column.values),
      validity_(column.validity) {
  if (column.dictionary) return;
  visitNarrow(column.type.physical(), [&]<class T>(T) {
    if constexpr (std::is_floating_point_v<T>) {
      const auto bits = [](double x) { return orderedBits(x); };
      values_ = converted<int64_t>(column.data<T>(), size_, bits).freeze();
    } else if constexpr (sizeof(T) < sizeof(int32_t)) {
      values_ = converted<int32_t>(column.data<T>(), size_, std::identity()).freeze();
    }
  });
}

KeyRange IntegerKeys::range() const {
  return visit([&]<class T>(const T* values) {
    return vectorized([values, present = valid(), rows = size_] {
      T least = std::numeric_limits<T>::max();
      T most = std::numeric_limits<T>::min();
      size_t count = present == nullptr ? rows : 0;
      if (present == nullptr) {
        for (size_t i = 0; i < rows; ++i) {
          least = std::min(least, values[i]);
          most = std::max(most, values[i]);
        }
      } else {
        for (size_t i = 0; i < rows; ++i) {
          const T keep = -static_cast<T>(present[i]);
          least = std::min<T>(least, (values[i] & keep) | (std::numeric_limits<T>::max() & ~keep));
          most = std::max<T>(most, (values[i] & keep) | (std::numeric_limits<T>::min() & ~keep));
          count += present[i];
        }
      }
      return count == 0 ? KeyRange{.hasNulls = rows != 0} : KeyRange{least, most, count != rows};
    });
  });
}

int64_t integerKey(const Column& column, size_t row) {
  if (column.dictionary) return column.codes()[row];
  return visitNarrow(column.type.physical(), [&]<class T>(T) -> int64_t {
    if constexpr (std::is_floating_point_v<T>) return orderedBits(column.data<T>()[row]);
    return static_cast<int64_t>(column.data<T>()[row]);
  });
}

Column columnOfKeys(const DataType& type, const Column& keys) {
  Column result = keys;
  result.type = type;
  visitNarrow(type.physical(), [&]<class T>(T) {
    if constexpr (std::is_floating_point_v<T>) {
      const auto value = [](int64_t bits) { return fromOrderedBits(bits); };
      result.values = converted<T>(keys.data<int64_t>(), keys.length, value).freeze();
    } else if constexpr (sizeof(T) < sizeof(int64_t)) {
      result.values = converted<T>(keys.data<int64_t>(), keys.length, std::identity()).freeze();
    }
  });
  return result;
}

}  // namespace tindra
