#pragma once

#include "exec/expr/program.h"
#include "exec/join/interval_index.h"
#include "exec/join/join.h"
#include "exec/join/join_table.h"
#include "exec/storage/row_store.h"

namespace tindra {

/// Joins batches of the probe side to build rows that are in memory. Threads share one.
class Matcher {
 public:
  Matcher(Query& query, const JoinSpec& spec, const Types& probeTypes, const StoredTable& build);

  /// Emits a batch's part of the join. False if `emit` asked to stop.
  bool join(const Batch& probe, size_t worker, Emit emit);

  // Where these are only some of the build rows, a join is done in steps. `matched` has a byte per
  // probe row, and carries what was found from one matcher to the next.
  bool emitMatches(const Batch& probe, uint8_t* matched, size_t worker, Emit emit);
  bool emitLeftovers(const Batch& probe, const uint8_t* matched, Emit emit) const;

  /// The build rows in [begin, end) that nothing has matched, beside nulls.
  bool emitUnmatchedBuild(size_t begin, size_t end, Emit emit) const;

 private:
  struct Pairs {
    Array<RowIndex> probe;
    Array<RowIndex> build;
  };
  struct alignas(64) Local {
    JoinTable::Scratch scratch;
  };

  Array<RowIndex> findFirst(const Batch& probe, size_t worker);
  bool joinOneToOne(const Batch& probe, Array<RowIndex> firsts, Emit emit);
  bool walkChains(const Batch& probe, const Array<RowIndex>& firsts, uint8_t* matched,
                  bool fillGaps, Emit emit);
  void findOverlaps(const Batch& probe, const uint8_t* matched,
                    FunctionRef<bool(RowIndex row, RowIndex partner)> add) const;
  void filterPairs(const Batch& probe, Pairs& pairs, uint8_t* matched);
  void markBuildRows(Rows rows);

  Query& query_;
  const JoinSpec& spec_;
  Types probeOutputTypes_;
  JoinTable table_;
  /// Narrows the candidates of a join without keys.
  std::optional<IntervalIndex> intervals_;
  RowStore output_;
  Batch conditionInput_;
  std::optional<Program> condition_;
  Array<uint8_t> buildMatched_;
  std::vector<Local> locals_;
};

}  // namespace tindra
