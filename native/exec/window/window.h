#pragma once

#include <optional>

#include "exec/aggregate/accumulator.h"
#include "exec/sort/sort.h"

namespace tindra {

/// Offsets from the current row, in rows or in the value of the order. Absent ones are unbounded.
struct Frame {
  bool byValue = false;
  std::optional<double> start;
  std::optional<double> end;
};

struct WindowMeasure : Measure {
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
  std::vector<WindowMeasure> measures;
};

/// The `kept` columns and then the measures, with the rows in the order that they came in.
StreamPtr windowed(Query& query, StreamPtr input, const std::vector<size_t>& kept, WindowSpec spec);

}  // namespace tindra
