#include "exec/aggregate/group_table.h"

#include <algorithm>

namespace tindra {

GroupTable::GroupTable(Query& query, const AggregateSpec& spec)
    : query_(query), spec_(spec), grouper_(spec.keyTypes) {
  for (const AggregateCall& call : spec.calls) {
    accumulators_.push_back(makeAccumulator(query, call));
    accumulators_.back()->resize(size());
  }
}

size_t GroupTable::byteSize() const {
  size_t bytes = grouper_.byteSize();
  for (const auto& accumulator : accumulators_) bytes += accumulator->byteSize();
  return bytes;
}

const GroupId* GroupTable::assign(std::span<const Column> keys, size_t rows) {
  if (keys.empty()) return nullptr;
  grouper_.assign(keys, rows, groups_);
  for (const auto& accumulator : accumulators_) accumulator->resize(size());
  return groups_.data();
}

void GroupTable::addRows(const Batch& rows) {
  const GroupId* groups = assign(rows.select(spec_.keys).columns, rows.rows);
  for (size_t i = 0; i < accumulators_.size(); ++i) {
    accumulators_[i]->update(rows.select(spec_.calls[i].args).columns, groups, rows.rows);
  }
}

void GroupTable::addStates(const Batch& states) {
  const size_t keyCount = spec_.keys.size();
  const GroupId* groups = assign(std::span(states.columns).first(keyCount), states.rows);
  for (size_t i = 0; i < accumulators_.size(); ++i) {
    accumulators_[i]->merge(states.columns[keyCount + i], groups);
  }
}

Batch GroupTable::exportStates() {
  Batch states{size(), grouper_.finish()};
  for (const auto& accumulator : accumulators_)
    states.columns.push_back(accumulator->exportStates());
  return states;
}

Batch GroupTable::finish() {
  Batch results{size(), grouper_.finish()};
  const size_t keyCount = results.columns.size();
  results.columns.resize(keyCount + accumulators_.size());
  const auto finishOne = [&](size_t i, size_t) {
    results.columns[keyCount + i] = accumulators_[i]->finish();
    accumulators_[i].reset();
  };
  if (std::ranges::any_of(spec_.calls, &AggregateCall::isHolistic)) {
    query_.parallelFor(accumulators_.size(), finishOne);
  } else {
    for (size_t i = 0; i < accumulators_.size(); ++i) finishOne(i, 0);
  }
  return results;
}

}  // namespace tindra
