// Aggregates whose state has a fixed size and can be merged (folds.h), by group or over sliding
// frames. Frames use the two-stack method (Tangwongsan et al., 2017), so a fold needs no inverse.
#include <array>

#include "core/builders.h"
#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/decimal.h"
#include "exec/aggregate/accumulator.h"
#include "exec/aggregate/folds.h"

namespace tindra {
namespace {

constexpr size_t kCachedStateBytes = size_t{256} << 10;
constexpr size_t kPrefetchDistance = 32;
constexpr size_t kMaxUnrolledGroups = 16;
constexpr size_t kAccumulators = 4;
constexpr size_t kMinListedRows = 512;

/// The arguments of a fold, and which rows have them all.
template <class Fold>
class Inputs {
 public:
  Inputs(std::span<const Column> args, size_t rows) {
    for (const Column& arg : args) validity_ = bothValid(validity_, arg.validity, rows);
    for (size_t i = 0; i < Fold::kArgs; ++i) values_[i] = args[i].data<typename Fold::In>();
  }

  /// Calls `visit(row)` for the rows in [begin, end) that have no null.
  template <class F>
  void forEach(size_t begin, size_t end, F visit) const {
    const auto* valid = validity_.as<uint8_t>();
    if (valid == nullptr) {
#pragma GCC unroll 4
      for (size_t row = begin; row < end; ++row) visit(row);
    } else if (end - begin >= kMinListedRows) {
      // Listed first, since where the nulls are cannot be predicted.
      for (const RowIndex row : rowsWhere(valid + begin, end - begin)) visit(begin + row);
    } else {
      for (size_t row = begin; row < end; ++row) {
        if (valid[row] != 0) visit(row);
      }
    }
  }

  void add(Fold& state, size_t row) const {
    if constexpr (Fold::kArgs == 0) state.add();
    if constexpr (Fold::kArgs == 1) state.add(values_[0][row]);
    if constexpr (Fold::kArgs == 2) state.add(values_[0][row], values_[1][row]);
  }

  Fold over(size_t begin, size_t end) const {
    // Separate accumulators do not wait for each other's additions.
    std::array<Fold, 4> accumulators;
    for (; !validity_ && begin + 4 <= end; begin += 4) {
      for (size_t k = 0; k < 4; ++k) add(accumulators[k], begin + k);
    }
    forEach(begin, end, [&](size_t row) { add(accumulators[0], row); });
    for (size_t k = 1; k < 4; ++k) accumulators[0].merge(accumulators[k]);
    return accumulators[0];
  }

 private:
  Buffer validity_;
  std::array<const typename Fold::In*, 2> values_{};
};

[[noreturn]] void throwSumOverflow(const DataType& type) {
  throw Error("OVERFLOW", "A sum overflows " + (type.is(TypeId::Long) ? "a long" : type.name()) +
                              ". Cast with asDouble() first, if a rounded result will do.");
}

template <class Out, class F>
Column collectResults(const DataType& type, size_t count, F resultOf) {
  Array<Out> values(count);
  ValidityBuilder validity;
  for (size_t i = 0; i < count; ++i) {
    const auto result = resultOf(i);
    values[i] = static_cast<Out>(result.value_or(0));
    if (!result) validity.markNull(i);
  }
  return Column::of(type, std::move(values), validity.finish(count));
}

template <class Fold, class F>
Column results(const DataType& type, size_t count, F stateOf) {
  if constexpr (std::is_same_v<typename Fold::Out, Int128>) {
    const auto checkedResult = [&](size_t i) {
      const std::optional<Int128> result = stateOf(i).result();
      const Int128 total = result.value_or(0);
      const bool fits =
          type.is(TypeId::Decimal) ? fitsPrecision(total, type.precision()) : fitsInt64(total);
      if (!fits) throwSumOverflow(type);
      return result;
    };
    return type.is(PhysicalType::Int128) ? collectResults<Int128>(type, count, checkedResult)
                                         : collectResults<int64_t>(type, count, checkedResult);
  } else {
    return collectResults<typename Fold::Out>(type, count,
                                              [&](size_t i) { return stateOf(i).result(); });
  }
}

/// States travel as a struct with a long for each of their words.
Column statesToColumn(const void* states, size_t count, size_t words) {
  std::vector<Column> children;
  for (size_t word = 0; word < words; ++word) {
    Array<uint64_t> values(count);
    for (size_t i = 0; i < count; ++i) {
      values[i] =
          loadWord(static_cast<const char*>(states) + (i * words + word) * sizeof(uint64_t));
    }
    children.push_back(Column::of(TypeId::Long, std::move(values)));
  }
  const DataType type = DataType::structOf(std::vector<Field>(words, {"", TypeId::Long}));
  return Column::ofStructs(type, count, std::move(children));
}

template <class Fold>
Fold stateAt(const Column& states, size_t row) {
  std::array<uint64_t, sizeof(Fold) / sizeof(uint64_t)> words{};
  for (size_t word = 0; word < words.size(); ++word)
    words[word] = states.children[word].template data<uint64_t>()[row];
  return std::bit_cast<Fold>(words);
}

template <class Fold>
class FoldAccumulator final : public Accumulator {
 public:
  explicit FoldAccumulator(DataType type) : type_(std::move(type)) {}

  void resize(size_t groups) override { states_.resize(groups, Fold{}); }
  size_t byteSize() const override { return states_.capacity() * sizeof(Fold); }

  void update(std::span<const Column> args, const GroupId* groups, size_t rows) override {
    const Inputs<Fold> inputs(args, rows);
    if (groups == nullptr) return states_[0].merge(inputs.over(0, rows));
    size_t start = 0;
    if (states_.size() * sizeof(Fold) > kCachedStateBytes && rows > kPrefetchDistance) {
      start = rows - kPrefetchDistance;
      inputs.forEach(0, start, [&inputs, groups, states = states_.data()](size_t row) {
        prefetch(states + groups[row + kPrefetchDistance]);
        inputs.add(states[groups[row]], row);
      });
    }
    if (states_.size() <= kMaxUnrolledGroups) return updateUnrolled(inputs, groups, rows);
    inputs.forEach(start, rows, [&inputs, groups, states = states_.data()](size_t row) {
      inputs.add(states[groups[row]], row);
    });
  }

  Column finish() override {
    return results<Fold>(type_, states_.size(), [&](size_t group) { return states_[group]; });
  }

  Column exportStates() override { return statesToColumn(states_.data(), states_.size(), kWords); }

  void merge(const Column& states, const GroupId* groups) override {
    for (size_t row = 0; row < states.length; ++row) {
      states_[groups == nullptr ? 0 : groups[row]].merge(stateAt<Fold>(states, row));
    }
  }

 private:
  static constexpr size_t kWords = sizeof(Fold) / sizeof(uint64_t);

  /// With few groups, most rows would wait for the row before to store the same state.
  void updateUnrolled(const Inputs<Fold>& inputs, const GroupId* groups, size_t rows) {
    std::array<Fold, kMaxUnrolledGroups * kAccumulators> accumulators;
    inputs.forEach(0, rows, [&](size_t row) {
      inputs.add(accumulators[row % kAccumulators * kMaxUnrolledGroups + groups[row]], row);
    });
    for (size_t k = 0; k < kAccumulators; ++k) {
      for (size_t group = 0; group < states_.size(); ++group)
        states_[group].merge(accumulators[k * kMaxUnrolledGroups + group]);
    }
  }

  DataType type_;
  Array<Fold> states_;
};

/// Each frame is a suffix of the rows before `middle` merged with the rows from there on. Nothing
/// is ever subtracted, so no rounding error, infinity or NaN outlasts its row.
template <class Fold>
Column slide(const DataType& type, std::span<const Column> args, const Frames& frames,
             std::span<const Column> outside) {
  Fold rest;
  for (const Column& states : outside) {
    for (size_t row = 0; row < states.length; ++row) rest.merge(stateAt<Fold>(states, row));
  }
  const size_t rows = frames.starts.size();
  const Inputs<Fold> inputs(args, args.empty() ? 0 : args[0].length);
  Array<Fold> suffixes;
  Fold tail;
  size_t middle = 0;
  size_t tailEnd = 0;
  return results<Fold>(type, rows, [&](size_t row) {
    const size_t start = frames.starts[row];
    const size_t end = frames.ends[row];
    if (start >= middle) {
      suffixes.resize(end - start + 1);
      tail = rest;
      Fold suffix = suffixes[0] = {};
      for (size_t i = end; i > start; --i) {
        inputs.forEach(i - 1, i, [&](size_t added) { inputs.add(suffix, added); });
        suffixes[end - i + 1] = suffix;
      }
      middle = tailEnd = end;
    }
    inputs.forEach(tailEnd, end, [&](size_t added) { inputs.add(tail, added); });
    tailEnd = end;
    Fold whole = suffixes[middle - start];
    whole.merge(tail);
    return whole;
  });
}

/// Calls `visit` with the empty state of the call's fold.
template <class F>
auto withFold(const AggregateCall& call, F visit) {
  using namespace folds;
  const std::string& name = call.name;
  if (name == "count") return visit(Count{});
  if (name == "variance") return visit(Variance{});
  if (name == "cov") return visit(Covariance<false>{});
  if (name == "corr") return visit(Covariance<true>{});
  const PhysicalType input = call.argTypes.at(0).physical();
  if (name == "mean") {
    if (input == PhysicalType::Int32) return visit(Sum<int32_t, int64_t, true>{});
    if (input == PhysicalType::Float64) return visit(Sum<double, double, true>{});
  }
  if (name == "sum") {
    if (input == PhysicalType::Int32) return visit(Sum<int32_t, int64_t, false>{});
    if (input == PhysicalType::Int64) return visit(Int64Sum{});
    if (input == PhysicalType::Int128) return visit(Int128Sum{});
    if (input == PhysicalType::Float64) return visit(Sum<double, double, false>{});
  }
  if (name != "min" && name != "max")
    failInternally("the engine has nothing named " + name + " for this type");
  if (input == PhysicalType::Int128) {
    return name == "max" ? visit(Int128Extreme<true>{}) : visit(Int128Extreme<false>{});
  }
  return visitNarrow(input, [&]<class T>(T) {
    return name == "max" ? visit(Extreme<T, true>{}) : visit(Extreme<T, false>{});
  });
}

}  // namespace

std::unique_ptr<Accumulator> makeFoldAccumulator(const AggregateCall& call) {
  return withFold(call, [&]<class Fold>(Fold) -> std::unique_ptr<Accumulator> {
    return std::make_unique<FoldAccumulator<Fold>>(call.type);
  });
}

Column foldFrames(const AggregateCall& call, std::span<const Column> args, const Frames& frames,
                  std::span<const Column> outside) {
  return withFold(call,
                  [&]<class Fold>(Fold) { return slide<Fold>(call.type, args, frames, outside); });
}

std::unique_ptr<Accumulator> makeAccumulator(Query& query, const AggregateCall& call) {
  if (call.isHolistic()) return makeHolisticAccumulator(query, call);
  return call.picksRow() ? makePickAccumulator(call) : makeFoldAccumulator(call);
}

}  // namespace tindra
