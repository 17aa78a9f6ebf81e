// Ranks, shifts and frames, each in one pass over rows that are sorted by partition and then by
// order. Frames are ranges of positions, whose ends never move backwards.
#include "exec/window/window_functions.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/decimal.h"
#include "exec/expr/kernels.h"

namespace tindra {
namespace {

constexpr int64_t kRowsBetweenChecks = 65'536;

/// Runs of rows, each from one edge to the next.
class Runs {
 public:
  explicit Runs(const Array<uint8_t>& changes) : edges_(rowsWhere(changes.data(), changes.size())) {
    edges_.push(static_cast<RowIndex>(changes.size()));
  }

  template <class F>
  void forEach(F visit) const {
    for (size_t i = 0; i + 1 < edges_.size(); ++i) visit(edges_[i], edges_[i + 1]);
  }

 private:
  Array<RowIndex> edges_;
};

/// Where a row stands in its partition, and among its peers: the rows that tie with it.
struct Standing {
  int64_t row;
  int64_t begin;
  int64_t end;
  int64_t peersBegin;
  int64_t peersEnd;
  int64_t peerGroup;
};

/// The order of a frame that goes by value: a double, or a decimal with the digits of the offsets.
class RangeOrder {
 public:
  RangeOrder(const Column& values, bool descending, double offset)
      : values_(values), sign_(descending ? -1 : 1), offset_(offset) {
    if (!values.type.is(TypeId::Decimal)) return;
    const ParsedDecimal exact =
        decimalFromDouble(offset, DataType::decimal(kMaxDecimalPrecision, values.type.scale()));
    const bool fits = exact.status != ParsedDecimal::Status::Overflow;
    unscaledOffset_ = fits ? exact.unscaled : offset < 0 ? -kMaxInt128 : kMaxInt128;
  }

  /// False for a null and for NaN, whose frames are their peers.
  bool hasValue(int64_t row) const {
    return !values_.isNull(static_cast<size_t>(row)) &&
           (unscaledOffset_ || !std::isnan(values_.data<double>()[row]));
  }

  /// How a row's value compares with that of `current` plus the offset, in the order's direction.
  std::partial_ordering compare(int64_t row, int64_t current) const {
    if (!unscaledOffset_) {
      const auto* doubles = values_.data<double>();
      return doubles[row] * sign_ <=> doubles[current] * sign_ + offset_;
    }
    const auto valueOf = [&](int64_t at) {
      return unscaledAt(values_, static_cast<size_t>(at)) * sign_;
    };
    Int128 target = 0;
    if (__builtin_add_overflow(valueOf(current), *unscaledOffset_, &target)) return 0.0 <=> offset_;
    return valueOf(row) <=> target;
  }

 private:
  const Column& values_;
  int sign_;
  double offset_;
  std::optional<Int128> unscaledOffset_;
};

class Evaluator {
 public:
  Evaluator(Query& query, const WindowSpec& spec, const Batch& sorted, const Surroundings& around)
      : query_(query),
        spec_(spec),
        sorted_(sorted),
        around_(around),
        partitions_(changesOf(sorted.select(spec.partitionBy).columns, sorted.rows)) {}

  Column evaluate(const WindowCall& call) {
    const std::string& name = call.name;
    const std::vector<Column> args = sorted_.select(call.args).columns;
    if (name == "rowNumber")
      return perRow<int64_t>(false, [](const Standing& at) { return at.row - at.begin + 1; });
    if (name == "rank")
      return perRow<int64_t>(true, [](const Standing& at) { return at.peersBegin - at.begin + 1; });
    if (name == "denseRank")
      return perRow<int64_t>(true, [](const Standing& at) { return at.peerGroup + 1; });
    if (name == "percentRank") {
      return perRow<double>(true, [](const Standing& at) {
        return static_cast<double>(at.peersBegin - at.begin) /
               static_cast<double>(std::max<int64_t>(at.end - at.begin - 1, 1));
      });
    }
    if (name == "cumeDist") {
      return perRow<double>(true, [](const Standing& at) {
        return static_cast<double>(at.peersEnd - at.begin) / static_cast<double>(at.end - at.begin);
      });
    }
    if (name == "ntile") return ntile(call.optionsAs<contract::TileOptions>().tiles);
    if (name == "shift") return shifted(args, call.optionsAs<contract::ShiftOptions>().offset);
    return aggregated(call, args);
  }

 private:
  Column aggregated(const WindowCall& call, Args args) {
    Frames frames = framesOf(call.frame);
    const Column& before = around_.summariesBefore;
    const Column& after = around_.summariesAfter;
    if (before.length + after.length == 0) return aggregateFrames(query_, call, args, frames);
    if (!call.picksRow()) return foldFrames(call, args, frames, std::array{before, after});
    // The rows that were picked elsewhere stand in at both ends.
    for (uint32_t& start : frames.starts) start += call.frame.start ? before.length : 0;
    for (uint32_t& end : frames.ends) end += before.length + after.length;
    const Column values = concat(call.type, std::array{before, args[0], after});
    return aggregateFrames(query_, call, {&values, 1}, frames);
  }

  /// Where the whole partition begins and ends, of which these rows may be only a block.
  Standing inWhole(Standing at) const {
    at.begin -= around_.rowsBefore;
    at.end += around_.rowsAfter;
    at.peerGroup += around_.peerGroupsBefore;
    return at;
  }

  template <class F>
  void forEachRow(bool withPeers, F visit) {
    if (withPeers && peerChanges_.empty()) peerChanges_ = peerChangesOf(spec_, sorted_);
    partitions_.forEach([&](int64_t begin, int64_t end) {
      for (Standing at{begin, begin, end, begin, begin, -1}; at.row < end; ++at.row) {
        if (withPeers && at.row == at.peersEnd) {
          at.peersBegin = at.peersEnd++;
          while (at.peersEnd < end && peerChanges_[static_cast<size_t>(at.peersEnd)] == 0)
            ++at.peersEnd;
          ++at.peerGroup;
        }
        if (at.row % kRowsBetweenChecks == 0) query_.checkCancelled();
        visit(at);
      }
    });
  }

  template <class T, class F>
  Column perRow(bool withPeers, F valueAt) {
    Array<T> values(sorted_.rows);
    forEachRow(withPeers, [&](const Standing& at) {
      values[static_cast<size_t>(at.row)] = valueAt(inWhole(at));
    });
    return Column::of(std::is_same_v<T, double> ? TypeId::Double : TypeId::Long, std::move(values));
  }

  /// The first tiles take one more row each, where the rows do not divide evenly.
  Column ntile(int64_t tiles) {
    return perRow<int64_t>(false, [tiles](const Standing& at) {
      const int64_t size = (at.end - at.begin) / tiles;
      const int64_t larger = (at.end - at.begin) % tiles;
      const int64_t index = at.row - at.begin;
      return 1 + (index < larger * (size + 1) ? index / (size + 1) : (index - larger) / size);
    });
  }

  /// A second argument stands in beyond the partition's ends.
  Column shifted(Args args, int64_t offset) {
    Array<RowIndex> sources(sorted_.rows);
    Array<uint8_t> inside(sorted_.rows);
    forEachRow(false, [&](const Standing& at) {
      const auto row = static_cast<size_t>(at.row);
      inside[row] = at.row + offset >= at.begin && at.row + offset < at.end;
      sources[row] = inside[row] != 0 ? static_cast<RowIndex>(at.row + offset) : kNoRow;
    });
    const Column values = takeOrNull(args[0], sources);
    return args.size() > 1 ? choose(inside.data(), values, args[1]) : values;
  }

  /// The first row of the partition whose order value has reached, or passed, the current row's
  /// plus the offset. It never moves back, so the search goes on from `from`.
  static int64_t edgeByValue(const Standing& at, const RangeOrder& order, bool passed,
                             int64_t from) {
    const auto liesBefore = [&](int64_t row) {
      if (!order.hasValue(row)) return row < at.row;
      const std::partial_ordering side = order.compare(row, at.row);
      return passed ? std::is_lteq(side) : std::is_lt(side);
    };
    while (from < at.end && liesBefore(from)) ++from;
    return from;
  }

  /// One end of a frame.
  struct Bound {
    bool isEnd;
    bool byValue;
    std::optional<double> offset;
    /// Where the offset is a value other than 0.
    std::optional<RangeOrder> order;
  };

  Bound boundOf(const Frame& frame, bool isEnd) const {
    Bound bound{isEnd, isRange(frame), isEnd ? frame.end : frame.start};
    if (bound.byValue && bound.offset && *bound.offset != 0) {
      const SortKey& key = spec_.orderBy.front();
      bound.order.emplace(sorted_.columns[key.column], key.descending, *bound.offset);
    }
    return bound;
  }

  static int64_t edgeOf(const Standing& at, const Bound& bound, int64_t previous) {
    if (!bound.offset) return bound.isEnd ? at.end : at.begin;
    if (!bound.byValue)
      return std::clamp(at.row + static_cast<int64_t>(*bound.offset) + bound.isEnd, at.begin,
                        at.end);
    if (!bound.order || !bound.order->hasValue(at.row)) {
      return std::max(previous, bound.isEnd ? at.peersEnd : at.peersBegin);
    }
    return edgeByValue(at, *bound.order, bound.isEnd, std::max(previous, at.begin));
  }

  Frames framesOf(const Frame& frame) {
    Frames frames{Array<uint32_t>(sorted_.rows), Array<uint32_t>(sorted_.rows)};
    const Bound lower = boundOf(frame, false);
    const Bound upper = boundOf(frame, true);
    int64_t start = 0;
    int64_t end = 0;
    forEachRow(isRange(frame), [&](const Standing& at) {
      start = edgeOf(at, lower, start);
      end = edgeOf(at, upper, end);
      frames.starts[static_cast<size_t>(at.row)] = static_cast<uint32_t>(start);
      frames.ends[static_cast<size_t>(at.row)] = static_cast<uint32_t>(std::max(start, end));
    });
    return frames;
  }

  Query& query_;
  const WindowSpec& spec_;
  const Batch& sorted_;
  const Surroundings& around_;
  Runs partitions_;
  Array<uint8_t> peerChanges_;
};

}  // namespace

Array<uint8_t> changesOf(std::span<const Column> keys, size_t rows) {
  Array<uint8_t> changes(rows, 0);
  if (rows == 0) return changes;
  changes[0] = 1;
  for (const Column& key : keys) {
    const Column equal = equalTo(key.slice(1, rows - 1), key.slice(0, rows - 1));
    vectorized([same = equal.data<uint8_t>(), valid = key.valid(), out = changes.data() + 1,
                pairs = rows - 1] {
      for (size_t i = 0; i < pairs; ++i) {
        const uint8_t differs = same[i] ^ 1;
        out[i] |= valid == nullptr ? differs : (valid[i] ^ valid[i + 1]) | (valid[i] & differs);
      }
    });
  }
  return changes;
}

Array<uint8_t> peerChangesOf(const WindowSpec& spec, const Batch& sorted) {
  std::vector<Column> keys;
  for (const SortKey& key : spec.orderBy) keys.push_back(sorted.columns[key.column]);
  return changesOf(keys, sorted.rows);
}

std::vector<Column> evaluateWindows(Query& query, const WindowSpec& spec, const Batch& sorted,
                                    const Surroundings& around) {
  Evaluator evaluator(query, spec, sorted, around);
  std::vector<Column> results;
  for (const WindowCall& call : spec.calls) {
    query.checkCancelled();
    results.push_back(evaluator.evaluate(call));
  }
  return results;
}

}  // namespace tindra
