#include <cmath>

#include "exec/expr/decimals.h"

namespace tindra {
namespace {

constexpr const char* kUseDoubles = "Cast with asDouble() first, if a rounded result will do";

struct Add {
  static constexpr const char* kSymbol = " + ";
  static constexpr auto kForDecimals = decimals::add;
  static double apply(double a, double b) { return a + b; }
  static bool overflows(int64_t a, int64_t b, int64_t& out) {
    out = static_cast<int64_t>(static_cast<uint64_t>(a) + static_cast<uint64_t>(b));
    return ((a ^ out) & (b ^ out)) < 0;
  }
};

struct Subtract {
  static constexpr const char* kSymbol = " - ";
  static constexpr auto kForDecimals = decimals::subtract;
  static double apply(double a, double b) { return a - b; }
  static bool overflows(int64_t a, int64_t b, int64_t& out) {
    out = static_cast<int64_t>(static_cast<uint64_t>(a) - static_cast<uint64_t>(b));
    return ((a ^ b) & (a ^ out)) < 0;
  }
};

struct Multiply {
  static constexpr const char* kSymbol = " * ";
  static constexpr auto kForDecimals = decimals::multiply;
  static double apply(double a, double b) { return a * b; }
  static bool overflows(int64_t a, int64_t b, int64_t& out) {
    return __builtin_mul_overflow(a, b, &out);
  }
};

template <class Op>
Column applyToLongs(Args args, size_t rows) {
  const auto* a = args[0].data<int64_t>();
  const auto* b = args[1].data<int64_t>();
  Array<int64_t> result(rows);
  const int64_t suspect = vectorized([a, b, out = result.data(), rows] {
    int64_t any = 0;
    for (size_t i = 0; i < rows; ++i) any |= int64_t{Op::overflows(a[i], b[i], out[i])};
    return any;
  });
  for (size_t i = 0; suspect != 0 && i < rows; ++i) {
    if (Op::overflows(a[i], b[i], result[i]) && !args[0].isNull(i) && !args[1].isNull(i)) {
      throwOverflow(std::to_string(a[i]) + Op::kSymbol + std::to_string(b[i]) + " overflows a long",
                    kUseDoubles);
    }
  }
  return Column::of(TypeId::Long, std::move(result));
}

template <class Op>
Kernel arithmetic(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return Op::kForDecimals(call);
  if (call.type.is(TypeId::Long)) return applyToLongs<Op>;
  return [](Args args, size_t) {
    return mapPairs<double, double>(TypeId::Double, args[0], args[1],
                                    [](double a, double b) { return Op::apply(a, b); });
  };
}

Kernel divide(const Call&) {
  return [](Args args, size_t) {
    Column result = mapPairs<double, double>(TypeId::Double, args[0], args[1], std::divides());
    result.validity = mapValues<uint8_t, double>(TypeId::Boolean, args[1], [](double b) {
                        return b != 0;
                      }).values;
    if (countNulls(result) == 0) result.validity = {};
    return result;
  };
}

Kernel remainder(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::remainder(call);
  return visitNarrow(call.type.physical(), [&]<class T>(T) -> Kernel {
    return [type = call.type](Args args, size_t rows) {
      return mapRows<T>(type, args, rows, [&](size_t row) -> std::optional<T> {
        const T a = args[0].data<T>()[row];
        const T b = args[1].data<T>()[row];
        if (b == 0) return std::nullopt;
        if constexpr (std::is_floating_point_v<T>) {
          return std::fmod(a, b);
        } else {
          return b == static_cast<T>(-1) ? T{0} : static_cast<T>(a % b);
        }
      });
    };
  });
}

Kernel quotient(const Call&) {
  return [](Args args, size_t rows) {
    return mapRows<int64_t>(TypeId::Long, args, rows, [&](size_t row) -> std::optional<int64_t> {
      const int64_t a = args[0].data<int64_t>()[row];
      const int64_t b = args[1].data<int64_t>()[row];
      if (b == 0) return std::nullopt;
      if (a == INT64_MIN && b == -1) throwOverflow("A quotient overflows a long", kUseDoubles);
      return a / b;
    });
  };
}

Kernel power(const Call&) {
  return [](Args args, size_t rows) {
    Array<double> result(rows);
    for (size_t i = 0; i < rows; ++i) {
      const double base = args[0].data<double>()[i];
      const double exponent = args[1].data<double>()[i];
      result[i] = exponent == 2 ? base * base : std::pow(base, exponent);
    }
    return Column::of(TypeId::Double, std::move(result));
  };
}

/// For what the processor does in one instruction. `F` is a lambda without captures.
template <class F>
Kernel vectorised(F) {
  return [](Args args, size_t) { return mapValues<double, double>(TypeId::Double, args[0], F{}); };
}

Kernel negate(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::negate(call);
  return vectorised([](double x) { return -x; });
}

Kernel absolute(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::absolute(call);
  return vectorised([](double x) { return std::abs(x); });
}

Kernel roundDown(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::floor(call);
  return vectorised([](double x) { return std::floor(x); });
}

Kernel roundUp(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::ceil(call);
  return vectorised([](double x) { return std::ceil(x); });
}

Kernel squareRoot(const Call&) {
  return vectorised([](double x) { return std::sqrt(x); });
}

Kernel sign(const Call&) {
  return vectorised([](double x) { return x > 0 ? 1 : x < 0 ? -1 : x + 0.0; });
}

template <double (*F)(double)>
Kernel fromMathLibrary(const Call&) {
  return [](Args args, size_t rows) {
    Array<double> result(rows);
    for (size_t i = 0; i < rows; ++i) result[i] = F(args[0].data<double>()[i]);
    return Column::of(TypeId::Double, std::move(result));
  };
}

int64_t roundLong(int64_t value, int64_t digits) {
  Int128 unit = 1;
  for (int64_t i = std::max<int64_t>(digits, -20); i < 0; ++i) unit *= 10;
  const Int128 rounded = (value + (value < 0 ? -unit : unit) / 2) / unit * unit;
  if (rounded != static_cast<int64_t>(rounded)) {
    throwOverflow("Rounding " + std::to_string(value) + " overflows a long", kUseDoubles);
  }
  return static_cast<int64_t>(rounded);
}

Kernel roundTo(const Call& call) {
  if (call.type.is(TypeId::Decimal)) return decimals::round(call);
  const int64_t digits = call.optionsAs<contract::RoundOptions>().digits;
  if (call.type.is(TypeId::Long)) {
    return [digits](Args args, size_t rows) {
      return mapRows<int64_t>(TypeId::Long, args, rows, [&](size_t row) {
        return roundLong(args[0].data<int64_t>()[row], digits);
      });
    };
  }
  const double scale = std::pow(10.0, static_cast<double>(std::abs(digits)));
  return [digits, scale](Args args, size_t) {
    return mapValues<double, double>(TypeId::Double, args[0], [digits, scale](double x) {
      const double scaled = digits < 0 ? x / scale : x * scale;
      // The largest double below a half, so that the sum never rounds up wrongly.
      const double whole = std::trunc(scaled + std::copysign(0.49999999999999994, scaled));
      const double rounded = digits < 0 ? whole * scale : whole / scale;
      return std::abs(scaled) < 0x1p52 ? rounded : x;
    });
  };
}

}  // namespace

void registerArithmetic() {
  registerFunction("add", {arithmetic<Add>});
  registerFunction("sub", {arithmetic<Subtract>});
  registerFunction("mul", {arithmetic<Multiply>});
  registerFunction("div", {divide});
  registerFunction("mod", {remainder});
  registerFunction("quotient", {quotient});
  registerFunction("pow", {power});
  registerFunction("round", {roundTo});
  registerFunction("neg", {negate});
  registerFunction("abs", {absolute});
  registerFunction("sqrt", {squareRoot});
  registerFunction("floor", {roundDown});
  registerFunction("ceil", {roundUp});
  registerFunction("sign", {sign});
  registerFunction("exp", {fromMathLibrary<::exp>});
  registerFunction("log", {fromMathLibrary<::log>});
  registerFunction("log2", {fromMathLibrary<::log2>});
  registerFunction("log10", {fromMathLibrary<::log10>});
  registerFunction("log1p", {fromMathLibrary<::log1p>});
  registerFunction("sin", {fromMathLibrary<::sin>});
  registerFunction("cos", {fromMathLibrary<::cos>});
  registerFunction("tan", {fromMathLibrary<::tan>});
  registerFunction("asin", {fromMathLibrary<::asin>});
  registerFunction("acos", {fromMathLibrary<::acos>});
  registerFunction("atan", {fromMathLibrary<::atan>});
}

}  // namespace tindra
