#pragma once

#include <optional>

#include "exec/aggregate/accumulator.h"
#include "exec/sort/sort.h"

namespace tindra {

using contract::Frame;

inline bool isRange(const Frame& frame) { return frame.unit == contract::FrameUnit::Range; }

struct WindowCall : AggregateCall {
  explicit WindowCall(const contract::WindowCall& call) : AggregateCall(call), frame(call.frame) {}

  Frame frame;

  /// Whether it goes by the row's place, and not by aggregating a frame.
  bool isPositional() const {
    return name == "shift" || name == "rowNumber" || name == "ntile" || name == "cumeDist" ||
           name == "rank" || name == "denseRank" || name == "percentRank";
  }
};

struct WindowSpec {
  std::vector<size_t> partitionBy;
  SortKeys orderBy;
  std::vector<WindowCall> calls;
};

/// The `kept` columns and then each call's result, with the rows in the order that they came in.
StreamPtr windowed(Query& query, StreamPtr input, const std::vector<size_t>& kept, WindowSpec spec);

}  // namespace tindra
