#include "exec/expr/kernels.h"

#include <array>
#include <cmath>

#include "core/hash.h"

namespace tindra {
namespace {

template <class T>
Buffer blend(const uint8_t* mask, const Buffer& a, const Buffer& b, size_t rows) {
  Array<T> result(rows);
  vectorized([mask, x = a.as<T>(), y = b.as<T>(), out = result.data(), rows] {
    for (size_t i = 0; i < rows; ++i) {
      const T chosen = x[i];
      const T other = y[i];
      out[i] = mask[i] != 0 ? chosen : other;
    }
  });
  return result.freeze();
}

Buffer validityOrOnes(const Column& column) {
  return column.validity ? column.validity : Array<uint8_t>(column.length, 1).freeze();
}

template <class F>
Column compareText(const Column& a, const Column& b, F holds) {
  Array<uint8_t> result(a.length);
  for (size_t i = 0; i < a.length; ++i) result[i] = holds(a.text(i), b.text(i));
  return Column::of(TypeId::Boolean, std::move(result));
}

}  // namespace

Buffer allValid(Args args, size_t rows) {
  Buffer valid;
  for (const Column& arg : args) valid = bothValid(valid, arg.validity, rows);
  return valid;
}

Column mapToText(Args args, size_t rows, FunctionRef<bool(size_t, TextBuilder&)> write) {
  const Buffer present = allValid(args, rows);
  TextBuilder out(rows);
  for (size_t row = 0; row < rows; ++row) {
    if ((present && present.as<uint8_t>()[row] == 0) || write(row, out)) {
      out.endRow();
    } else {
      out.addNull();
    }
  }
  return out.finish();
}

Column choose(const uint8_t* mask, const Column& a, const Column& b) {
  const size_t rows = a.length;
  const bool sameCodes = a.dictionary && a.dictionary == b.dictionary;
  const size_t width = sameCodes ? sizeof(int32_t) : a.type.width();
  if (width == 0) {
    Array<RowIndex> picks(rows);
    for (size_t i = 0; i < rows; ++i) picks[i] = static_cast<RowIndex>(mask[i] != 0 ? i : rows + i);
    return take(concat(a.type, std::array{a, b}), picks);
  }
  Column result = a;
  result.values =
      visitWidth(width, [&]<class T>(T) { return blend<T>(mask, a.values, b.values, rows); });
  if (a.validity || b.validity) {
    result.validity = blend<uint8_t>(mask, validityOrOnes(a), validityOrOnes(b), rows);
  }
  return result;
}

Column lessThan(const Column& a, const Column& b) {
  if (a.type.isText()) return compareText(a, b, std::less());
  return visitFixedWidth(a.type.physical(), [&]<class T>(T) {
    return mapPairs<uint8_t, T>(TypeId::Boolean, a, b, [](T x, T y) {
      if constexpr (std::is_floating_point_v<T>) return bool(!(x >= y) & !std::isnan(x));
      return x < y;
    });
  });
}

Column equalTo(const Column& a, const Column& b) {
  if (a.dictionary && a.dictionary == b.dictionary && a.dictionary->isDistinct()) {
    return mapPairs<uint8_t, int32_t>(TypeId::Boolean, a, b, std::equal_to());
  }
  if (a.type.isText()) return compareText(a, b, std::equal_to());
  return visitFixedWidth(a.type.physical(), [&]<class T>(T) {
    return mapPairs<uint8_t, T>(TypeId::Boolean, a, b, [](T x, T y) {
      if constexpr (std::is_floating_point_v<T>) return orderedBits(x) == orderedBits(y);
      return x == y;
    });
  });
}

void throwOverflow(const std::string& what, const std::string& remedy) {
  throw Error("OVERFLOW", what + ". " + remedy + ".");
}

void throwBeyondRange(const std::string& value, const DataType& type) {
  throwOverflow(value + " is beyond the range of the type " + type.name(),
                "Cast to a wider type, or filter such rows out first");
}

}  // namespace tindra
