// Aggregates over sliding frames that are no folds: picks by a monotonic queue, distinct counts by
// counters, and quantiles by a Fenwick tree of ranks. A frame's ends never move backwards.
#include "core/builders.h"
#include "exec/window/window_functions.h"

namespace tindra {
namespace {

/// Moves through the frames, telling of each row with a value as it enters and leaves, and of each
/// frame once it is in place.
template <class Enter, class Leave, class Arrive>
void slideOver(const Query& query, const Column& values, const Frames& frames, Enter enter,
               Leave leave, Arrive arrive) {
  RowIndex start = 0;
  RowIndex end = 0;
  for (size_t row = 0; row < frames.starts.size(); ++row) {
    if (row % 4096 == 0) query.checkCancelled();
    for (; end < frames.ends[row]; ++end) {
      if (!values.isNull(end)) enter(end);
    }
    for (; start < frames.starts[row]; ++start) {
      if (!values.isNull(start)) leave(start);
    }
    arrive(row);
  }
}

/// Keeps a queue of the rows that may yet be picked, with the best at its front.
Column pickInFrames(const Query& query, const AggregateCall& call, const Column& values,
                    const Frames& frames) {
  const bool last = call.name == "last";
  const bool least = call.name == "min";
  const bool greatest = call.name == "max";
  const auto displaces = [&](RowIndex later, RowIndex earlier) {
    return last || (least && values.text(later) < values.text(earlier)) ||
           (greatest && values.text(later) > values.text(earlier));
  };
  Array<RowIndex> queue;
  size_t front = 0;
  Array<RowIndex> picks(frames.starts.size());
  const auto enter = [&](RowIndex row) {
    while (queue.size() > front && displaces(row, queue.back())) queue.resize(queue.size() - 1);
    queue.push(row);
  };
  const auto leave = [&](RowIndex row) { front += front < queue.size() && queue[front] == row; };
  slideOver(query, values, frames, enter, leave,
            [&](size_t row) { picks[row] = front < queue.size() ? queue[front] : kNoRow; });
  return takeOrNull(values, picks);
}

Column distinctInFrames(const Query& query, const Column& values, const Frames& frames) {
  Grouper grouper({values.type});
  Array<GroupId> ids;
  grouper.assign({&values, 1}, values.length, ids);
  Array<uint32_t> counts(grouper.size(), 0);
  Array<int64_t> results(frames.starts.size());
  int64_t distinct = 0;
  slideOver(
      query, values, frames, [&](RowIndex row) { distinct += counts[ids[row]]++ == 0; },
      [&](RowIndex row) { distinct -= --counts[ids[row]] == 0; },
      [&](size_t row) { results[row] = distinct; });
  return Column::of(TypeId::Long, std::move(results));
}

/// A set of the numbers below a bound that finds its nth member in logarithmic time: a Fenwick
/// tree.
class RankSet {
 public:
  explicit RankSet(size_t bound) : sums_(bound + 1, 0) {}

  size_t size() const { return static_cast<size_t>(size_); }
  void change(size_t member, int32_t by) {
    size_ += by;
    for (size_t i = member + 1; i < sums_.size(); i += i & -i)
      sums_[i] += static_cast<uint32_t>(by);
  }
  size_t nth(size_t index) const {
    size_t below = 0;
    for (size_t step = std::bit_floor(sums_.size()); step > 0; step /= 2) {
      if (below + step >= sums_.size() || sums_[below + step] > index) continue;
      below += step;
      index -= sums_[below];
    }
    return below;
  }

 private:
  Array<uint32_t> sums_;
  int64_t size_ = 0;
};

Column quantileInFrames(Query& query, const Column& values, const Frames& frames,
                        double probability) {
  const Array<RowIndex> order = sortedOrder(query, {values.length, {values}}, {{0}});
  Array<RowIndex> ranks(order.size());
  for (RowIndex rank = 0; rank < order.size(); ++rank) ranks[order[rank]] = rank;
  RankSet inside(order.size());
  Array<double> results(frames.starts.size(), 0);
  ValidityBuilder validity;
  const auto arrive = [&](size_t row) {
    if (inside.size() == 0) return validity.markNull(row);
    const QuantilePosition position(inside.size(), probability);
    const auto valueAt = [&](size_t index) {
      return values.data<double>()[order[inside.nth(index)]];
    };
    results[row] = position.between(valueAt(position.lower), valueAt(position.upper()));
  };
  slideOver(
      query, values, frames, [&](RowIndex row) { inside.change(ranks[row], 1); },
      [&](RowIndex row) { inside.change(ranks[row], -1); }, arrive);
  return Column::of(TypeId::Double, std::move(results), validity.finish(frames.starts.size()));
}

Column listsOfFrames(const Query& query, const AggregateCall& call, const Column& values,
                     const Frames& frames) {
  const bool skipNulls = call.optionsAs<contract::CollectListOptions>().skipNulls.value_or(false);
  Array<int64_t> offsets(1, 0);
  Array<RowIndex> elements;
  for (size_t row = 0; row < frames.starts.size(); ++row) {
    query.checkCancelled();
    for (RowIndex i = frames.starts[row]; i < frames.ends[row]; ++i) {
      if (!skipNulls || !values.isNull(i)) elements.push(i);
    }
    offsets.push(static_cast<int64_t>(elements.size()));
  }
  return Column::ofLists(call.type, std::move(offsets), take(values, elements));
}

}  // namespace

Column aggregateFrames(Query& query, const AggregateCall& call, std::span<const Column> args,
                       const Frames& frames) {
  if (call.picksRow()) return pickInFrames(query, call, args[0], frames);
  if (call.name == "nDistinct") return distinctInFrames(query, args[0], frames);
  if (call.name == "list") return listsOfFrames(query, call, args[0], frames);
  if (call.name == "quantile")
    return quantileInFrames(query, args[0], frames,
                            call.optionsAs<contract::QuantileOptions>().probability);
  return foldFrames(call, args, frames);
}

}  // namespace tindra
