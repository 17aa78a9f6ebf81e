#pragma once

#include "exec/aggregate/accumulator.h"

namespace tindra {

struct AggregateSpec {
  /// Positions in the input.
  std::vector<size_t> keys;
  Types keyTypes;
  std::vector<AggregateCall> calls;
};

/// The groups that one thread has seen, with the state of every call. Its batches of states and
/// of results have the keys, and then a column per call.
class GroupTable {
 public:
  GroupTable(Query& query, const AggregateSpec& spec);

  size_t size() const { return spec_.keys.empty() ? 1 : grouper_.size(); }
  size_t byteSize() const;
  Grouper& grouper() { return grouper_; }

  void addRows(const Batch& rows);
  void addStates(const Batch& states);
  // Each of these ends the table's life.
  Batch exportStates();
  Batch finish();

 private:
  const GroupId* assign(std::span<const Column> keys, size_t rows);

  Query& query_;
  const AggregateSpec& spec_;
  Grouper grouper_;
  Array<GroupId> groups_;
  std::vector<std::unique_ptr<Accumulator>> accumulators_;
};

}  // namespace tindra
