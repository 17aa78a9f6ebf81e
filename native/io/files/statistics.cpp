// Skips splits by their minimum and maximum, as zone maps do (Moerkotte, VLDB 1998). It may keep a
// split without a match, but never drops one that has any.
#include "io/files/statistics.h"

#include <cmath>
#include <compare>

#include "core/hash.h"
#include "io/files/decimal_values.h"

namespace tindra::io {
namespace {

double doubleAt(const Column& column, size_t row) {
  if (column.type.is(TypeId::Double)) return column.data<double>()[row];
  if (!column.type.is(TypeId::Decimal)) return static_cast<double>(unscaledAt(column, row));
  return decimalToDouble(unscaledAt(column, row), column.type.scale());
}

/// The whole part, and the fraction in 38 places. Such pairs compare exactly whatever the scales.
std::pair<Int128, Int128> partsAt(const Column& column, size_t row) {
  if (column.type.is(TypeId::Boolean)) return {column.data<uint8_t>()[row], 0};
  const Int128 unscaled = unscaledAt(column, row);
  const int scale = column.type.scale();
  return {unscaled / powerOfTen(scale),
          unscaled % powerOfTen(scale) * powerOfTen(kMaxDecimalPrecision - scale)};
}

/// Of the first row of `bound` with one of `values`, in the engine's order.
std::strong_ordering compare(const Column& bound, const Column& values, size_t row) {
  if (bound.type.isText()) return bound.text(0) <=> values.text(row);
  if (bound.type.is(TypeId::Double) || values.type.is(TypeId::Double)) {
    return orderedBits(doubleAt(bound, 0)) <=> orderedBits(doubleAt(values, row));
  }
  return partsAt(bound, 0) <=> partsAt(values, row);
}

}  // namespace

ColumnStatistics ColumnStatistics::ofOne(const Column& value) {
  if (value.isNull(0)) return ofNulls();
  return {value, value, false, true, false};
}

bool isLess(const Column& bound, const Column& other) {
  return std::is_lt(compare(bound, other, 0));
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
