#include "exec/window/window_functions.h"

#include <algorithm>
#include <array>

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

class Evaluator {
 public:
  Evaluator(Query& query, const WindowSpec& spec, const Batch& sorted, const Surroundings& around)
      : query_(query),
        spec_(spec),
        sorted_(sorted),
        around_(around),
        partitions_(changesOf(sorted.select(spec.partitionBy).columns, sorted.rows)) {}

  Column evaluate(const WindowMeasure& measure) {
    const std::string& name = measure.name;
    const std::vector<Column> args = sorted_.select(measure.args).columns;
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
    if (name == "ntile") return ntile(measure.optionsAs<contract::TileOptions>().tiles);
    if (name == "shift") return shifted(args, measure.optionsAs<contract::ShiftOptions>().offset);
    return aggregated(measure, args);
  }

 private:
  Column aggregated(const WindowMeasure& measure, Args args) {
    Frames frames = framesOf(measure.frame);
    const Column& before = around_.summariesBefore;
    const Column& after = around_.summariesAfter;
    if (before.length + after.length == 0) return aggregateFrames(query_, measure, args, frames);
    if (!measure.picksRow()) return foldFrames(measure, args, frames, std::array{before, after});
    // The rows that were picked elsewhere stand in at both ends.
    for (uint32_t& start : frames.starts) start += measure.frame.start ? before.length : 0;
    for (uint32_t& end : frames.ends) end += before.length + after.length;
    const Column values = concat(measure.type, std::array{before, args[0], after});
    return aggregateFrames(query_, measure, {&values, 1}, frames);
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
  /// plus `offset`. It never moves back, so the search goes on from `from`.
  int64_t edgeByValue(const Standing& at, double offset, bool passed, int64_t from) const {
    const SortKey& key = spec_.orderBy.front();
    const Column& order = sorted_.columns[key.column];
    const auto valueOf = [&](int64_t row) {
      return order.data<double>()[row] * (key.descending ? -1 : 1);
    };
    const double target = valueOf(at.row) + offset;
    const auto liesBefore = [&](int64_t row) {
      if (order.isNull(static_cast<size_t>(row)) || valueOf(row) != valueOf(row))
        return row < at.row;
      return passed ? valueOf(row) <= target : valueOf(row) < target;
    };
    while (from < at.end && liesBefore(from)) ++from;
    return from;
  }

  int64_t edgeOf(const Standing& at, const Frame& frame, bool isEnd, int64_t previous) const {
    const std::optional<double>& offset = isEnd ? frame.end : frame.start;
    if (!offset) return isEnd ? at.end : at.begin;
    if (!isRange(frame))
      return std::clamp(at.row + static_cast<int64_t>(*offset) + isEnd, at.begin, at.end);
    const auto row = static_cast<size_t>(at.row);
    const Column* order = *offset == 0 ? nullptr : &sorted_.columns[spec_.orderBy.front().column];
    if (order == nullptr || order->isNull(row) ||
        order->data<double>()[row] != order->data<double>()[row]) {
      return std::max(previous, isEnd ? at.peersEnd : at.peersBegin);
    }
    return edgeByValue(at, *offset, isEnd, std::max(previous, at.begin));
  }

  Frames framesOf(const Frame& frame) {
    Frames frames{Array<uint32_t>(sorted_.rows), Array<uint32_t>(sorted_.rows)};
    int64_t start = 0;
    int64_t end = 0;
    forEachRow(isRange(frame), [&](const Standing& at) {
      start = edgeOf(at, frame, false, start);
      end = edgeOf(at, frame, true, end);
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
  for (const WindowMeasure& measure : spec.measures) {
    query.checkCancelled();
    results.push_back(evaluator.evaluate(measure));
  }
  return results;
}

}  // namespace tindra
