#pragma once

#include <optional>

#include "contract/generated/kernels.h"
#include "core/builders.h"
#include "core/column_ops.h"
#include "core/cpu.h"
#include "exec/registry.h"

/// What the built-in functions share. Their arguments arrive already cast to the types they expect.
namespace tindra {

using Args = std::span<const Column>;

void registerArithmetic();
void registerLogic();
void registerCasts();
void registerText();
void registerPatterns();
void registerTime();
void registerNested();
/// What verbs use and users do not: random draws, and checks on data.
void registerSpecial();

/// For a function that needs no preparation.
template <Column (*F)(Args, size_t)>
Kernel kernelOf(const Call&) {
  return F;
}

/// Applies `f` to every row, null or not, in a vectorised loop.
template <class Out, class In, class F>
Column mapValues(const DataType& type, const Column& input, F f) {
  Array<Out> result(input.length);
  vectorized([in = input.data<In>(), out = result.data(), rows = input.length, f] {
    for (size_t i = 0; i < rows; ++i) out[i] = f(in[i]);
  });
  return Column::of(type, std::move(result));
}

template <class Out, class In, class F>
Column mapPairs(const DataType& type, const Column& left, const Column& right, F f) {
  Array<Out> result(left.length);
  vectorized(
      [a = left.data<In>(), b = right.data<In>(), out = result.data(), rows = left.length, f] {
        for (size_t i = 0; i < rows; ++i) out[i] = f(a[i], b[i]);
      });
  return Column::of(type, std::move(result));
}

Buffer allValid(Args args, size_t rows);

/// Calls `f(row)` for each row where no argument is null. It returns an optional value.
template <class Out, class F>
Column mapRows(const DataType& type, Args args, size_t rows, F f) {
  const Buffer present = allValid(args, rows);
  Array<Out> result(rows);
  ValidityBuilder validity;
  for (size_t row = 0; row < rows; ++row) {
    std::optional<Out> value = Out{};
    if (!present || present.as<uint8_t>()[row] != 0) value = f(row);
    result[row] = value.value_or(Out{});
    if (!value) validity.markNull(row);
  }
  return Column::of(type, std::move(result), validity.finish(rows));
}

/// Calls `write(row, out)` for each row where no argument is null. It writes the row's text to
/// `out`, or returns false for a null.
Column mapToText(Args args, size_t rows, FunctionRef<bool(size_t row, TextBuilder& out)> write);

/// `a` where `mask` is 1, and `b` elsewhere.
Column choose(const uint8_t* mask, const Column& a, const Column& b);

/// 1 where `a` sorts before `b`, or where they are equal. Nulls are not looked at.
Column lessThan(const Column& a, const Column& b);
Column equalTo(const Column& a, const Column& b);

[[noreturn]] void throwOverflow(const std::string& what, const std::string& remedy);
/// For a cast.
[[noreturn]] void throwBeyondRange(const std::string& value, const DataType& type);

}  // namespace tindra
