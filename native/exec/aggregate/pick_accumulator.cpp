#include "core/column_ops.h"
#include "exec/aggregate/accumulator.h"

namespace tindra {
namespace {

/// first and last of any type, and min and max of text. The rows that have led so far are kept in
/// chunks, which are compacted once most of their rows have been overtaken.
class PickAccumulator final : public Accumulator {
 public:
  explicit PickAccumulator(const AggregateCall& call)
      : type_(call.type),
        byOrder_(call.needsOrder()),
        greatest_(call.name == "last" || call.name == "max") {}

  void resize(size_t groups) override { picks_.resize(groups, Pick{}); }
  size_t byteSize() const override { return picks_.capacity() * sizeof(Pick) + keptBytes_; }

  void update(std::span<const Column> args, const GroupId* groups, size_t rows) override {
    const Column& values = args[0];
    Array<GroupId> changed;
    for (size_t row = 0; row < rows; ++row) {
      if (values.isNull(row)) continue;
      const GroupId group = groups == nullptr ? 0 : groups[row];
      Pick& pick = picks_[group];
      const int64_t order = byOrder_ ? args[1].data<int64_t>()[row] : 0;
      if (pick.row != kNoRow && !beats(pick, values, row, order)) continue;
      if (pick.chunk != kIncoming) changed.push(group);
      pick = {order, kIncoming, static_cast<RowIndex>(row)};
    }
    if (changed.empty()) return;
    keep(values, changed);
    if (keptRows_ > 2 * picks_.size() + 64) compact();
  }

  Column finish() override {
    std::vector<size_t> firstRows{0};
    for (const Column& chunk : chunks_) firstRows.push_back(firstRows.back() + chunk.length);
    Array<RowIndex> rows;
    for (const Pick& pick : picks_) {
      rows.push(pick.row == kNoRow ? kNoRow
                                   : static_cast<RowIndex>(firstRows[pick.chunk] + pick.row));
    }
    return takeOrNull(concat(type_, chunks_), rows);
  }

  Column exportStates() override {
    Array<int64_t> orders;
    for (const Pick& pick : picks_) orders.push(pick.order);
    return Column::ofStructs(DataType::structOf({{"", type_}, {"", TypeId::Long}}), picks_.size(),
                             {finish(), Column::of(TypeId::Long, std::move(orders))});
  }

  void merge(const Column& states, const GroupId* groups) override {
    update(states.children, groups, states.length);
  }

 private:
  /// The chunk of a pick that lies in the batch being read.
  static constexpr uint32_t kIncoming = UINT32_MAX;

  struct Pick {
    int64_t order = 0;
    uint32_t chunk = 0;
    RowIndex row = kNoRow;
  };

  bool beats(const Pick& pick, const Column& values, size_t row, int64_t order) const {
    if (byOrder_) return greatest_ ? order > pick.order : order < pick.order;
    const std::string_view best =
        (pick.chunk == kIncoming ? values : chunks_[pick.chunk]).text(pick.row);
    return greatest_ ? values.text(row) > best : values.text(row) < best;
  }

  void keep(const Column& values, const Array<GroupId>& changed) {
    Array<RowIndex> rows;
    for (const GroupId group : changed) {
      Pick& pick = picks_[group];
      rows.push(pick.row);
      pick = {pick.order, static_cast<uint32_t>(chunks_.size()),
              static_cast<RowIndex>(rows.size() - 1)};
    }
    addChunk(take(values, rows));
  }

  void compact() {
    Column current = finish();
    chunks_.clear();
    keptRows_ = keptBytes_ = 0;
    addChunk(std::move(current));
    for (RowIndex group = 0; group < picks_.size(); ++group) {
      if (picks_[group].row != kNoRow) picks_[group] = {picks_[group].order, 0, group};
    }
  }

  void addChunk(Column chunk) {
    keptRows_ += chunk.length;
    keptBytes_ += chunk.byteSize();
    chunks_.push_back(std::move(chunk));
  }

  DataType type_;
  bool byOrder_;
  bool greatest_;
  Array<Pick> picks_;
  std::vector<Column> chunks_;
  size_t keptRows_ = 0;
  size_t keptBytes_ = 0;
};

}  // namespace

std::unique_ptr<Accumulator> makePickAccumulator(const AggregateCall& call) {
  return std::make_unique<PickAccumulator>(call);
}

}  // namespace tindra
