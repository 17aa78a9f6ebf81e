#include "io/files/statistics.h"

#include <cmath>
#include <compare>

#include "core/hash.h"

namespace tindra::io {
namespace {

template <class T>
T numberAt(const Column& column, size_t row) {
  return withStorage(column.type, [&]<class Stored>(Stored) {
    return static_cast<T>(column.data<Stored>()[row]);
  });
}

/// Of the first row of `bound` with one of `values`, in the engine's order.
std::strong_ordering compare(const Column& bound, const Column& values, size_t row) {
  if (bound.type.isText()) return bound.text(0) <=> values.text(row);
  if (bound.type.is(TypeId::Double) || values.type.is(TypeId::Double)) {
    return orderedBits(numberAt<double>(bound, 0)) <=> orderedBits(numberAt<double>(values, row));
  }
  return numberAt<int64_t>(bound, 0) <=> numberAt<int64_t>(values, row);
}

}  // namespace

ColumnStatistics ColumnStatistics::ofOne(const Column& value) {
  if (value.isNull(0)) return ofNulls();
  return {value, value, false, true, false};
}

bool mayMatch(const ScanHint& hint, const ColumnStatistics& statistics) {
  using Test = ScanHint::Test;
  if (hint.test == Test::IsNull) return statistics.mayHaveNulls;
  if (!statistics.mayHaveValues) return false;
  if (hint.test == Test::IsNotNull || !statistics.min || !statistics.max) return true;
  const Column& values = hint.values;
  const bool nan = statistics.mayHaveNaN && statistics.min->type.is(TypeId::Double);
  for (size_t row = 0; row < values.length; ++row) {
    if (values.type.is(TypeId::Double) && std::isnan(values.data<double>()[row])) return true;
    const auto low = compare(*statistics.min, values, row);
    const auto high = compare(*statistics.max, values, row);
    switch (hint.test) {
      case Test::NotEqual: return nan || std::is_neq(low) || std::is_neq(high);
      case Test::Less: return std::is_lt(low);
      case Test::LessOrEqual: return std::is_lteq(low);
      case Test::Greater: return nan || std::is_gt(high);
      case Test::GreaterOrEqual: return nan || std::is_gteq(high);
      default:
        if (std::is_lteq(low) && std::is_gteq(high)) return true;
    }
  }
  return false;
}

}  // namespace tindra::io
