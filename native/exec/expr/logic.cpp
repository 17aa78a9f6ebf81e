#include <algorithm>

#include "core/text_interner.h"
#include "exec/column_data.h"
#include "exec/expr/kernels.h"
#include "exec/keys/integer_keys.h"

namespace tindra {
namespace {

constexpr auto kCustom = Function::Nulls::Custom;

Column negated(const Column& flags) {
  return mapValues<uint8_t, uint8_t>(TypeId::Boolean, flags, [](uint8_t x) { return x ^ 1; });
}

Column flagsOf(const Buffer& bytes, size_t rows) {
  return Column{.type = TypeId::Boolean, .length = rows, .values = bytes};
}

Column presence(const Column& column) {
  if (column.validity) return flagsOf(column.validity, column.length);
  return Column::of(TypeId::Boolean, Array<uint8_t>(column.length, 1));
}

/// True where `flags` is true, and false where it is false or null.
Column definitely(const Column& flags) {
  return flagsOf(bothValid(flags.values, flags.validity, flags.length), flags.length);
}

Column either(const Column& a, const Column& b) {
  return mapPairs<uint8_t, uint8_t>(TypeId::Boolean, a, b, std::bit_or());
}

Column logicalOr(Args args, size_t rows) {
  Column result = either(definitely(args[0]), definitely(args[1]));
  if (const Buffer known = allValid(args, rows)) {
    result.validity = either(result, flagsOf(known, rows)).values;
  }
  return result;
}

Column logicalAnd(Args args, size_t rows) {
  Column result = flagsOf(bothValid(args[0].values, args[1].values, rows), rows);
  if (const Buffer known = allValid(args, rows)) {
    const auto isFalse = [rows](const Column& flags) {
      return flagsOf(bothValid(negated(flags).values, flags.validity, rows), rows);
    };
    result.validity =
        either(either(isFalse(args[0]), isFalse(args[1])), flagsOf(known, rows)).values;
  }
  return result;
}

Column coalesce(Args args, size_t) {
  Column result = args[0];
  for (const Column& next : args.subspan(1)) {
    if (countNulls(result) == 0) break;
    result = choose(result.valid(), result, next);
  }
  if (countNulls(result) == 0) result.validity = {};
  return result;
}

template <bool Greatest>
Column extreme(Args args, size_t rows) {
  Column result = args[0];
  for (const Column& next : args.subspan(1)) {
    Column better = Greatest ? lessThan(result, next) : lessThan(next, result);
    if (result.validity) better = either(better, negated(presence(result)));
    result = choose(bothValid(better.values, next.validity, rows).as<uint8_t>(), next, result);
  }
  return result;
}

Kernel isInText(const Column& wanted) {
  auto set = std::make_shared<TextInterner>();
  for (size_t i = 0; i < wanted.length; ++i) set->intern(wanted.text(i));
  return [set](Args args, size_t rows) {
    return mapRows<uint8_t>(TypeId::Boolean, args, rows, [&](size_t row) {
      return set->find(args[0].text(row)) != TextInterner::kAbsent;
    });
  };
}

Kernel isInWide(const Column& wanted) {
  std::vector<Int128> sorted(wanted.data<Int128>(), wanted.data<Int128>() + wanted.length);
  std::ranges::sort(sorted);
  return [sorted](Args args, size_t rows) {
    return mapRows<uint8_t>(TypeId::Boolean, args, rows, [&](size_t row) {
      return std::ranges::binary_search(sorted, args[0].data<Int128>()[row]);
    });
  };
}

Kernel isIn(const Call& call) {
  constexpr size_t kMaxComparedInTurn = 16;
  const Column wanted =
      columnOfLiterals(call.argTypes[0], call.optionsAs<contract::InListOptions>().values);
  if (wanted.type.isText()) return isInText(wanted);
  if (wanted.type.is(PhysicalType::Int128)) return isInWide(wanted);
  const IntegerKeys keys(wanted);
  std::vector<int64_t> sorted(wanted.length);
  for (size_t i = 0; i < wanted.length; ++i) sorted[i] = keys[i];
  std::ranges::sort(sorted);
  return [sorted](Args args, size_t rows) {
    Array<uint8_t> found(rows, 0);
    IntegerKeys(args[0]).visit([&](const auto* values) {
      if (sorted.size() > kMaxComparedInTurn) {
        for (size_t i = 0; i < rows; ++i) found[i] = std::ranges::binary_search(sorted, values[i]);
        return;
      }
      for (const int64_t key : sorted) {
        vectorized([values, key, out = found.data(), rows] {
          for (size_t i = 0; i < rows; ++i) out[i] |= values[i] == key;
        });
      }
    });
    return Column::of(TypeId::Boolean, std::move(found));
  };
}

/// `F` is a lambda without captures.
template <class F>
void registerPlain(const char* name, F, Function::Nulls nulls = Function::Nulls::Propagate) {
  registerFunction(name, {[](const Call&) -> Kernel { return F{}; }, nulls});
}

}  // namespace

void registerLogic() {
  registerPlain("eq", [](Args a, size_t) { return equalTo(a[0], a[1]); });
  registerPlain("ne", [](Args a, size_t) { return negated(equalTo(a[0], a[1])); });
  registerPlain("lt", [](Args a, size_t) { return lessThan(a[0], a[1]); });
  registerPlain("gt", [](Args a, size_t) { return lessThan(a[1], a[0]); });
  registerPlain("le", [](Args a, size_t) { return negated(lessThan(a[1], a[0])); });
  registerPlain("ge", [](Args a, size_t) { return negated(lessThan(a[0], a[1])); });
  registerPlain("not", [](Args a, size_t) { return negated(a[0]); });
  registerPlain("isNaN", [](Args a, size_t) {
    return mapValues<uint8_t, double>(TypeId::Boolean, a[0], [](double x) { return x != x; });
  });
  registerFunction("isIn", {isIn});
  registerFunction("and", {kernelOf<logicalAnd>, kCustom});
  registerFunction("or", {kernelOf<logicalOr>, kCustom});
  registerFunction("coalesce", {kernelOf<coalesce>, kCustom});
  registerFunction("greatest", {kernelOf<extreme<true>>, kCustom});
  registerFunction("least", {kernelOf<extreme<false>>, kCustom});
  registerPlain(
      "isNull", [](Args a, size_t) { return negated(presence(a[0])); }, kCustom);
  registerPlain(
      "isNotNull", [](Args a, size_t) { return presence(a[0]); }, kCustom);
  registerPlain(
      "ifElse", [](Args a, size_t) { return choose(definitely(a[0]).data<uint8_t>(), a[1], a[2]); },
      kCustom);
  // The first argument where the second is true, and null elsewhere.
  registerPlain(
      "onlyIf",
      [](Args a, size_t rows) {
        Column result = a[0];
        result.validity = bothValid(result.validity, definitely(a[1]).values, rows);
        return result;
      },
      kCustom);
}

}  // namespace tindra
