#pragma once

#include <memory>
#include <span>
#include <string>

#include "contract/generated/kernels.h"
#include "contract/generated/plan.h"
#include "core/query.h"
#include "exec/keys/grouper.h"

namespace tindra {

/// One use of an aggregate or window function. Its `args` are positions in the operator's input.
struct AggregateCall : contract::AggregateCall {
  explicit AggregateCall(const contract::AggregateCall& call) : contract::AggregateCall(call) {}

  Types argTypes;

  template <class Options>
  Options optionsAs() const {
    return contract::decodeAs<Options>(options);
  }
  /// Whether it must see each group whole, having no partial result to merge.
  bool isHolistic() const { return name == "quantile" || name == "nDistinct" || name == "list"; }
  /// Whether it takes the rows' order as one more argument (see withSequence).
  bool needsOrder() const { return name == "first" || name == "last" || name == "list"; }
  /// Whether its result is one of its inputs, of a type that is not worth a kernel of its own.
  bool picksRow() const {
    return name == "first" || name == "last" || ((name == "min" || name == "max") && type.isText());
  }
};

/// One aggregate's state for each of many groups. Nulls are skipped.
class Accumulator {
 public:
  virtual ~Accumulator() = default;

  /// Only grows.
  virtual void resize(size_t groups) = 0;
  /// What cannot go to disk.
  virtual size_t byteSize() const = 0;
  /// Null `groups` puts every row in group 0.
  virtual void update(std::span<const Column> args, const GroupId* groups, size_t rows) = 0;
  /// A row per group. Ends the accumulator's life.
  virtual Column finish() = 0;

  // These two are for aggregates that are not holistic.
  /// A row per group, for merge(). Ends the accumulator's life.
  virtual Column exportStates() { failInternally("a holistic aggregate has no state to merge"); }
  virtual void merge(const Column& /*states*/, const GroupId* /*groups*/) {
    failInternally("a holistic aggregate has no state to merge");
  }
};

std::unique_ptr<Accumulator> makeAccumulator(Query& query, const AggregateCall& call);
std::unique_ptr<Accumulator> makeFoldAccumulator(const AggregateCall& call);
std::unique_ptr<Accumulator> makePickAccumulator(const AggregateCall& call);
std::unique_ptr<Accumulator> makeHolisticAccumulator(Query& query, const AggregateCall& call);

/// For each row, the rows [start, end) that a window's aggregate covers. Neither ever decreases.
struct Frames {
  Array<uint32_t> starts;
  Array<uint32_t> ends;
};

/// An aggregate of the kind that makeFoldAccumulator takes, over each frame. Every frame also
/// takes in the exported states in `outside`.
Column foldFrames(const AggregateCall& call, std::span<const Column> args, const Frames& frames,
                  std::span<const Column> outside = {});

/// Where R's type 7 quantile lies among `count` sorted values.
struct QuantilePosition {
  QuantilePosition(size_t count, double probability) {
    const double position = static_cast<double>(count - 1) * probability;
    lower = static_cast<size_t>(position);
    fraction = position - static_cast<double>(lower);
  }
  size_t upper() const { return lower + (fraction > 0); }
  double between(double low, double high) const {
    return fraction == 0 || low == high ? low : (1 - fraction) * low + fraction * high;
  }

  size_t lower;
  double fraction;
};

}  // namespace tindra
