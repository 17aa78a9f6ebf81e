#include "core/column_ops.h"
#include "exec/rows/row_operators.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

Types unnestedTypes(const Types& input, const std::vector<size_t>& kept,
                    const std::vector<size_t>& lists) {
  Types types = selectTypes(input, kept);
  for (const size_t list : lists) types.push_back(input.at(list).element());
  return types;
}

size_t lengthAt(const Column& list, size_t row) {
  return list.isNull(row) ? 0 : static_cast<size_t>(list.starts()[row + 1] - list.starts()[row]);
}

class UnnestStream : public DerivedStream {
 public:
  UnnestStream(Query& query, StreamPtr input, std::vector<size_t> kept, std::vector<size_t> lists,
               bool keepEmpty)
      : DerivedStream(std::move(input), unnestedTypes(input->types(), kept, lists)),
        query_(query),
        kept_(std::move(kept)),
        lists_(std::move(lists)),
        keepEmpty_(keepEmpty) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](const Batch& batch) { return expand(batch, emit); });
  }

 private:
  bool expand(const Batch& batch, Emit emit) const {
    const Batch kept = batch.select(kept_);
    std::vector<Column> lists = batch.select(lists_).columns;
    for (Column& list : lists) list = denseVectors(list);
    Array<RowIndex> parents;
    std::vector<Array<RowIndex>> elements(lists.size());
    const auto flush = [&] {
      query_.checkCancelled();
      Batch out = take(kept, parents);
      parents.clear();
      for (size_t i = 0; i < lists.size(); ++i) {
        out.columns.push_back(takeOrNull(lists[i].children[0], elements[i]));
        elements[i].clear();
      }
      return emit(std::move(out));
    };
    for (RowIndex row = 0; row < batch.rows; ++row) {
      size_t longest = keepEmpty_ ? 1 : 0;
      for (const Column& list : lists) longest = std::max(longest, lengthAt(list, row));
      for (size_t k = 0; k < longest; ++k) {
        parents.push(row);
        for (size_t i = 0; i < lists.size(); ++i) {
          const auto element =
              static_cast<RowIndex>(static_cast<size_t>(lists[i].starts()[row]) + k);
          elements[i].push(k < lengthAt(lists[i], row) ? element : kNoRow);
        }
        if (parents.size() == query_.batchRows() && !flush()) return false;
      }
    }
    return parents.empty() || flush();
  }

  Query& query_;
  std::vector<size_t> kept_;
  std::vector<size_t> lists_;
  bool keepEmpty_;
};

}  // namespace

StreamPtr unnested(Query& query, StreamPtr input, std::vector<size_t> kept,
                   std::vector<size_t> lists, bool keepEmpty) {
  return std::make_unique<UnnestStream>(query, std::move(input), std::move(kept), std::move(lists),
                                        keepEmpty);
}

}  // namespace tindra
