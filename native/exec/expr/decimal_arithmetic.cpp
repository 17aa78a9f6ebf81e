// Fixed-point arithmetic on unscaled integers. The plan gives each result the type that Spark
// would. Where that has room for any result, a loop runs without checks. Where it is capped at 38
// digits, the exact result is found first, in 256 bits if need be, and is then rounded and checked.
#include <algorithm>

#include "core/decimal.h"
#include "core/uint256.h"
#include "exec/expr/decimals.h"

namespace tindra::decimals {
namespace {

/// Null rows may hold anything, so unchecked loops compute in types that wrap around.
template <class T>
using Wrapping = std::conditional_t<sizeof(T) == sizeof(Int128), UInt128, uint64_t>;

int wholeDigits(const DataType& type) { return type.precision() - type.scale(); }

/// Calls `visit` with the unscaled values of both arguments.
template <class F>
Column visitPair(Args args, F visit) {
  return visitDecimal(args[0].type, [&]<class A>(A) {
    return visitDecimal(args[1].type,
                        [&]<class B>(B) { return visit(args[0].data<A>(), args[1].data<B>()); });
  });
}

/// `f` takes both values, widened to the result's type.
template <class F>
Column mapUnchecked(const DataType& type, Args args, size_t rows, F f) {
  if (type.is(PhysicalType::Int64)) return mapPairs<uint64_t, uint64_t>(type, args[0], args[1], f);
  return visitPair(args, [&](const auto* a, const auto* b) {
    Array<UInt128> result(rows);
    for (size_t i = 0; i < rows; ++i)
      result[i] = f(static_cast<UInt128>(a[i]), static_cast<UInt128>(b[i]));
    return Column::of(type, std::move(result));
  });
}

/// `f` gives the result, which has 38 digits, or none where it has more.
template <class F>
Column mapChecked(const DataType& type, Args args, size_t rows, const char* symbol, F f) {
  return visitPair(args, [&](const auto* a, const auto* b) {
    Array<Int128> results(rows);
    for (size_t i = 0; i < rows; ++i) {
      const std::optional<Int128> result = f(a[i], b[i]);
      const bool fits = result && fitsPrecision(*result, kMaxDecimalPrecision);
      if (!fits && !args[0].isNull(i) && !args[1].isNull(i)) [[unlikely]] {
        throwTooManyDigits(decimalText(a[i], args[0].type.scale()) + symbol +
                               decimalText(b[i], args[1].type.scale()),
                           type);
      }
      results[i] = fits ? *result : 0;
    }
    return Column::of(type, std::move(results));
  });
}

std::optional<Int128> rounded(const UInt256& magnitude, bool negative, int droppedDigits) {
  const std::optional<Int128> kept = magnitude.withoutDigits(droppedDigits);
  return kept && negative ? -*kept : kept;
}

/// a + b, once each has gained the digits that bring it to their common scale.
std::optional<Int128> exactSum(Int128 a, int digitsA, Int128 b, int digitsB, int droppedDigits) {
  constexpr int kSafeDigits = kMaxDecimalPrecision - 1;
  if (std::max(digitsA, digitsB) <= kSafeDigits && fitsPrecision(a, kSafeDigits - digitsA) &&
      fitsPrecision(b, kSafeDigits - digitsB)) {
    const Int128 sum = a * powerOfTen(digitsA) + b * powerOfTen(digitsB);
    return droppedDigits == 0 ? sum : divideRounding(sum, powerOfTen(droppedDigits));
  }
  const auto x = UInt256::product(magnitudeOf(a), static_cast<UInt128>(powerOfTen(digitsA)));
  const auto y = UInt256::product(magnitudeOf(b), static_cast<UInt128>(powerOfTen(digitsB)));
  if ((a < 0) == (b < 0)) return rounded(x + y, a < 0, droppedDigits);
  return x < y ? rounded(y - x, b < 0, droppedDigits) : rounded(x - y, a < 0, droppedDigits);
}

std::optional<Int128> exactProduct(Int128 a, Int128 b, int droppedDigits) {
  if (fitsInt64(a) && fitsInt64(b) && droppedDigits <= kMaxDecimalPrecision) {
    const Int128 product = Int128{static_cast<int64_t>(a)} * static_cast<int64_t>(b);
    return droppedDigits == 0 ? product : divideRounding(product, powerOfTen(droppedDigits));
  }
  return rounded(UInt256::product(magnitudeOf(a), magnitudeOf(b)), (a < 0) != (b < 0),
                 droppedDigits);
}

template <bool Subtracts>
Kernel addOrSubtract(const Call& call) {
  const DataType& left = call.argTypes[0];
  const DataType& right = call.argTypes[1];
  const DataType& type = call.type;
  const int scale = std::max(left.scale(), right.scale());
  const int digitsA = scale - left.scale();
  const int digitsB = scale - right.scale();
  if (std::max(wholeDigits(left), wholeDigits(right)) + scale >= type.precision()) {
    return [=](Args args, size_t rows) {
      return mapChecked(type, args, rows, Subtracts ? " - " : " + ", [=](Int128 a, Int128 b) {
        const Int128 term = Subtracts ? static_cast<Int128>(-static_cast<UInt128>(b)) : b;
        return exactSum(a, digitsA, term, digitsB, scale - type.scale());
      });
    };
  }
  if (digitsA == 0 && digitsB == 0) {
    return [=](Args args, size_t rows) {
      return mapUnchecked(type, args, rows,
                          [](auto a, auto b) { return Subtracts ? a - b : a + b; });
    };
  }
  const Int128 factorA = powerOfTen(digitsA);
  const Int128 factorB = Subtracts ? -powerOfTen(digitsB) : powerOfTen(digitsB);
  return [=](Args args, size_t rows) {
    return mapUnchecked(type, args, rows, [=]<class T>(T a, T b) {
      return a * static_cast<T>(factorA) + b * static_cast<T>(factorB);
    });
  };
}

/// (a * 10^digits) % b, for magnitudes whose product would not fit in 128 bits.
UInt128 scaledRemainder(UInt128 a, int digits, UInt128 b) {
  UInt128 rest = a % b;
  for (int i = 0; i < digits; ++i) {
    // Twice a decimal still fits, where ten times it does not.
    const UInt128 twice = 2 * rest % b;
    const UInt128 fourTimes = 2 * twice % b;
    rest = (2 * fourTimes % b + twice) % b;
  }
  return rest;
}

/// A function of one decimal. `f` gives a value that fits the call's type.
template <class F>
Kernel unary(const Call& call, F f) {
  return [type = call.type, f](Args args, size_t rows) {
    return visitDecimal(args[0].type, [&]<class T>(T) {
      return mapRowsTo(type, args, rows, [&](size_t row) { return f(args[0].data<T>()[row]); });
    });
  };
}

}  // namespace

void throwTooManyDigits(const std::string& value, const DataType& type) {
  throwOverflow(
      value + " overflows " + type.name(),
      "Use a decimal with more digits before the point, or asDouble() if a rounded result will do");
}

Kernel add(const Call& call) { return addOrSubtract<false>(call); }
Kernel subtract(const Call& call) { return addOrSubtract<true>(call); }

Kernel multiply(const Call& call) {
  const DataType& left = call.argTypes[0];
  const DataType& right = call.argTypes[1];
  const DataType& type = call.type;
  const int dropped = left.scale() + right.scale() - type.scale();
  if (dropped == 0 && left.precision() + right.precision() <= type.precision()) {
    return
        [=](Args args, size_t rows) { return mapUnchecked(type, args, rows, std::multiplies()); };
  }
  return [=](Args args, size_t rows) {
    return mapChecked(type, args, rows, " * ",
                      [=](Int128 a, Int128 b) { return exactProduct(a, b, dropped); });
  };
}

Kernel remainder(const Call& call) {
  const int digitsA = call.type.scale() - call.argTypes[0].scale();
  const int digitsB = call.type.scale() - call.argTypes[1].scale();
  const auto remainderOf = [=](Int128 a, Int128 b) -> std::optional<Int128> {
    if (b == 0) return std::nullopt;
    // At most one of the two gains digits, and a divisor that outgrows 38 is the larger.
    if (!fitsPrecision(b, kMaxDecimalPrecision - digitsB)) return a;
    if (fitsPrecision(a, kMaxDecimalPrecision - digitsA))
      return a * powerOfTen(digitsA) % (b * powerOfTen(digitsB));
    const auto rest = static_cast<Int128>(scaledRemainder(magnitudeOf(a), digitsA, magnitudeOf(b)));
    return a < 0 ? -rest : rest;
  };
  return [type = call.type, remainderOf](Args args, size_t rows) {
    return mapRowsTo(type, args, rows, [&](size_t row) {
      return remainderOf(unscaledAt(args[0], row), unscaledAt(args[1], row));
    });
  };
}

Kernel negate(const Call& call) {
  return [type = call.type](Args args, size_t) {
    return visitDecimal(type, [&]<class T>(T) {
      return mapValues<Wrapping<T>, Wrapping<T>>(type, args[0], std::negate());
    });
  };
}

Kernel absolute(const Call& call) {
  return [type = call.type](Args args, size_t) {
    return visitDecimal(type, [&]<class T>(T) {
      return mapValues<Wrapping<T>, T>(type, args[0], [](T x) {
        return x < 0 ? -static_cast<Wrapping<T>>(x) : static_cast<Wrapping<T>>(x);
      });
    });
  };
}

Kernel round(const Call& call) {
  const int scale = call.argTypes[0].scale();
  const auto digits = static_cast<int>(std::clamp<int64_t>(
      call.optionsAs<contract::RoundOptions>().digits, -kMaxDecimalPrecision - 1, scale));
  return unary(call, [scale, digits, type = call.type]<class T>(T value) -> Int128 {
    // No value comes to half of a unit that is longer than any of its type.
    constexpr int kMaxDigits =
        sizeof(T) == sizeof(Int128) ? kMaxDecimalPrecision : kMaxInt64Precision;
    if (scale - digits > kMaxDigits) return 0;
    const T units = divideRounding(value, static_cast<T>(powerOfTen(scale - digits)));
    if (digits >= 0) return units;
    const std::optional<Int128> result = rescaleDecimal(units, digits, type);
    if (!result) throwTooManyDigits("Rounding " + decimalText(value, scale), type);
    return *result;
  });
}

Kernel floor(const Call& call) {
  return unary(call, [unit = powerOfTen(call.argTypes[0].scale())]<class T>(T value) {
    return value / static_cast<T>(unit) - (value % static_cast<T>(unit) < 0);
  });
}

Kernel ceil(const Call& call) {
  return unary(call, [unit = powerOfTen(call.argTypes[0].scale())]<class T>(T value) {
    return value / static_cast<T>(unit) + (value % static_cast<T>(unit) > 0);
  });
}

}  // namespace tindra::decimals
