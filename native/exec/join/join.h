#pragma once

#include "core/value.h"
#include "exec/stream.h"

namespace tindra {

/// A join between a build side, held in a hash table, and a probe side that streams past it.
struct JoinSpec {
  enum class Output : uint8_t {
    /// The probe columns and then the build columns, for each matching pair.
    Pairs,
    /// The probe rows that have a match, or that have none.
    Matched,
    Unmatched,
    /// Each probe row, and whether it has a match.
    Marked,
  };
  struct Side {
    std::vector<size_t> keys;
    /// What the output has of this side, and what `condition` reads of it.
    std::vector<size_t> columns;
    std::vector<size_t> conditionColumns;
    /// With pairs: a row without a match appears once, beside nulls.
    bool keepUnmatched = false;
  };

  Output output = Output::Pairs;
  Side probe;
  Side build;
  std::vector<bool> nullsMatch;
  /// A Program over the condition's columns, the probe side's first. Null where there is none.
  Value condition;
  /// Fails where a probe row has two matches.
  bool atMostOneMatch = false;
  /// Even a join that goes to disk gives its rows in the probe side's order, then the build side's.
  bool ordered = false;
};

/// The probe side is opened after the build side has been read.
StreamPtr joined(Query& query, FunctionRef<StreamPtr()> openProbe, StreamPtr build, JoinSpec spec);

}  // namespace tindra
