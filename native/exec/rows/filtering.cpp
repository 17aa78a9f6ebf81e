// Late materialisation (Abadi et al., 2007). A chain of filters joins its selections into one, so
// a column that none of them tests is decoded, or copied, once.
#include "exec/rows/filtering.h"

#include <algorithm>

#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

class FilteredBatch : public LazyBatch {
 public:
  FilteredBatch(LazyBatch& input, const Batch& known, const Selection* passed,
                std::span<const size_t> kept)
      : LazyBatch(passed != nullptr ? passed->size() : input.rows()),
        input_(input),
        known_(known),
        passed_(passed),
        kept_(kept) {}

  Column read(size_t column, const Selection* wanted) override {
    const Selection* rows = amongInput(wanted);
    const Column& known = known_.columns[kept_[column]];
    if (known.length == 0) return input_.read(kept_[column], rows);
    return rows != nullptr ? rows->keep(known) : known;
  }

 private:
  const Selection* amongInput(const Selection* wanted) {
    if (wanted == nullptr) return passed_;
    if (passed_ == nullptr) return wanted;
    if (!joined_ || lastWanted_.as<void>() != wanted->mask().as<void>()) {
      lastWanted_ = wanted->mask();
      joined_ = passed_->narrowedBy(*wanted);
    }
    return &*joined_;
  }

  LazyBatch& input_;
  const Batch& known_;
  const Selection* passed_;
  std::span<const size_t> kept_;
  /// Held, so that no other mask can take its address.
  Buffer lastWanted_;
  std::optional<Selection> joined_;
};

}  // namespace

FilteringStream::FilteringStream(StreamPtr&& input, std::vector<size_t> tested,
                                 std::vector<size_t> kept)
    : DerivedStream(std::move(input), selectTypes(input->types(), kept)),
      readFirst_(std::move(tested)),
      kept_(std::move(kept)) {
  // The input gives a column only once.
  std::vector<bool> isKept(input_->types().size());
  for (const size_t column : kept_) {
    if (isKept[column]) readFirst_.push_back(column);
    isKept[column] = true;
  }
  std::ranges::sort(readFirst_);
  readFirst_.erase(std::unique(readFirst_.begin(), readFirst_.end()), readFirst_.end());
}

FilteringStream::FilteringStream(StreamPtr&& input, size_t tested)
    : FilteringStream(std::move(input), {tested}, firstPositions(input->types().size())) {}

void FilteringStream::scan(size_t partition, size_t worker, Emit emit) {
  scanLazily(partition, worker, [&](LazyBatch& lazy) { return emit(lazy.whole(kept_.size())); });
}

void FilteringStream::scanLazily(size_t partition, size_t worker, EmitLazy emit) {
  Batch known{0, std::vector<Column>(input_->types().size())};
  input_->scanLazily(partition, worker, [&](LazyBatch& input) {
    known.rows = input.rows();
    for (const size_t column : readFirst_) known.columns[column] = input.read(column, nullptr);
    const std::optional<Selection> passed = passing(known);
    const bool dropsRows = passed && passed->size() != known.rows;
    FilteredBatch filtered(input, known, dropsRows ? &*passed : nullptr, kept_);
    return filtered.rows() == 0 || emit(filtered);
  });
}

}  // namespace tindra
