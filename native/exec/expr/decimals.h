#pragma once

#include "exec/expr/kernels.h"

/// The kernels for decimals, which those of the same functions for other numbers hand over to.
/// Arguments may differ in precision and scale. A result with too many digits is an error.
namespace tindra::decimals {

Kernel add(const Call& call);
Kernel subtract(const Call& call);
Kernel multiply(const Call& call);
Kernel remainder(const Call& call);
Kernel negate(const Call& call);
Kernel absolute(const Call& call);
Kernel round(const Call& call);
Kernel floor(const Call& call);
Kernel ceil(const Call& call);

/// From text, a boolean or any number.
Column castTo(const Column& input, const DataType& type, bool nullOnOverflow);
/// To a boolean, an int, a long or a double.
Column castFrom(const Column& input, const DataType& type);

[[noreturn]] void throwTooManyDigits(const std::string& value, const DataType& type);

/// As mapRows, for a function that gives optional unscaled values of any width.
template <class F>
Column mapRowsTo(const DataType& type, Args args, size_t rows, F f) {
  return visitDecimal(type, [&]<class Out>(Out) {
    return mapRows<Out>(type, args, rows, [&](size_t row) { return std::optional<Out>(f(row)); });
  });
}

}  // namespace tindra::decimals
