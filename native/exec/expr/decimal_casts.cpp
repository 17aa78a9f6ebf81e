// Casts to and from decimals. A cast to fewer places rounds half away from zero, and a value with
// too many digits is an error, or null where the cast asks for that.
#include <limits>

#include "core/decimal.h"
#include "core/scalar_text.h"
#include "exec/expr/decimals.h"

namespace tindra::decimals {
namespace {

/// Null for what is not a number.
template <class Describe>
std::optional<Int128> valueOf(const ParsedDecimal& parsed, const DataType& type,
                              bool nullOnOverflow, Describe describe) {
  if (parsed.status == ParsedDecimal::Status::NotANumber) return std::nullopt;
  if (parsed.status != ParsedDecimal::Status::Overflow) return parsed.unscaled;
  if (nullOnOverflow) return std::nullopt;
  throwTooManyDigits(describe(), type);
}

Column fromText(const Column& input, const DataType& type, bool nullOnOverflow) {
  return mapRowsTo(type, {&input, 1}, input.length, [&](size_t row) {
    const std::string_view text = trimAsciiSpace(input.text(row));
    return valueOf(parseDecimal(text, type), type, nullOnOverflow,
                   [&] { return quoteForMessage(text); });
  });
}

Column fromDoubles(const Column& input, const DataType& type, bool nullOnOverflow) {
  return mapRowsTo(type, {&input, 1}, input.length, [&](size_t row) {
    const double value = input.data<double>()[row];
    return valueOf(decimalFromDouble(value, type), type, nullOnOverflow,
                   [&] { return doubleText(value); });
  });
}

/// Integers count as decimals with a scale of 0.
template <class In>
Column rescaled(const Column& input, const DataType& type, bool nullOnOverflow) {
  const int scale = input.type.scale();
  const int precision = input.type.is(TypeId::Decimal) ? input.type.precision()
                                                       : std::numeric_limits<In>::digits10 + 1;
  const int added = type.scale() - scale;
  if (added < 0 || precision + added > type.precision()) {
    return mapRowsTo(type, {&input, 1}, input.length, [&](size_t row) {
      const Int128 value = input.data<In>()[row];
      const std::optional<Int128> result = rescaleDecimal(value, scale, type);
      if (!result && !nullOnOverflow) throwTooManyDigits(decimalText(value, scale), type);
      return result;
    });
  }
  if (added == 0 && input.type.physical() == type.physical()) {
    return Column{.type = type, .length = input.length, .values = input.values};
  }
  // Unsigned, since null rows may hold anything.
  const auto scaleUp = [&]<class Out>(Out factor) {
    return mapValues<Out, In>(type, input, [factor](In x) { return static_cast<Out>(x) * factor; });
  };
  return type.is(PhysicalType::Int64) ? scaleUp(static_cast<uint64_t>(powerOfTen(added)))
                                      : scaleUp(static_cast<UInt128>(powerOfTen(added)));
}

template <class In>
Column toDoubles(const Column& input) {
  constexpr int64_t kMaxExact = int64_t{1} << 53;
  const int scale = input.type.scale();
  const bool allExact = vectorized([in = input.data<In>(), rows = input.length] {
    int64_t beyond = 0;
    for (size_t i = 0; i < rows; ++i)
      beyond |= int64_t{in[i] > kMaxExact} | int64_t{in[i] < -kMaxExact};
    return beyond == 0;
  });
  if (allExact && scale <= kMaxInt64Precision) {
    return mapValues<double, In>(TypeId::Double, input,
                                 [unit = static_cast<double>(powerOfTen(scale))](In x) {
                                   return static_cast<double>(static_cast<int64_t>(x)) / unit;
                                 });
  }
  return mapRows<double>(TypeId::Double, {&input, 1}, input.length,
                         [&](size_t row) { return decimalToDouble(input.data<In>()[row], scale); });
}

/// The fraction is cut off.
template <class Out, class In>
Column toIntegers(const Column& input, const DataType& type) {
  const auto unit = static_cast<In>(powerOfTen(input.type.scale()));
  return mapRows<Out>(type, {&input, 1}, input.length, [&](size_t row) {
    const In value = input.data<In>()[row];
    const In whole = value / unit;
    if (whole != static_cast<Out>(whole))
      throwBeyondRange(decimalText(value, input.type.scale()), type);
    return static_cast<Out>(whole);
  });
}

}  // namespace

Column castTo(const Column& input, const DataType& type, bool nullOnOverflow) {
  switch (input.type.physical()) {
    case PhysicalType::UInt8: return rescaled<uint8_t>(input, type, nullOnOverflow);
    case PhysicalType::Int32: return rescaled<int32_t>(input, type, nullOnOverflow);
    case PhysicalType::Int64: return rescaled<int64_t>(input, type, nullOnOverflow);
    case PhysicalType::Int128: return rescaled<Int128>(input, type, nullOnOverflow);
    case PhysicalType::Float64: return fromDoubles(input, type, nullOnOverflow);
    case PhysicalType::Text: return fromText(input, type, nullOnOverflow);
    case PhysicalType::List:
    case PhysicalType::Struct: break;
  }
  failInternally("a cast of a nested value to a decimal");
}

Column castFrom(const Column& input, const DataType& type) {
  return visitDecimal(input.type, [&]<class In>(In) {
    switch (type.physical()) {
      case PhysicalType::UInt8:
        return mapValues<uint8_t, In>(type, input, [](In x) { return x != 0; });
      case PhysicalType::Int32: return toIntegers<int32_t, In>(input, type);
      case PhysicalType::Int64: return toIntegers<int64_t, In>(input, type);
      case PhysicalType::Float64: return toDoubles<In>(input);
      case PhysicalType::Int128:
      case PhysicalType::Text:
      case PhysicalType::List:
      case PhysicalType::Struct: break;
    }
    failInternally("a cast of a decimal to " + type.name());
  });
}

}  // namespace tindra::decimals
