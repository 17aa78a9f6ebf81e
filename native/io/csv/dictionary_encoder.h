#pragma once

#include <atomic>
#include <vector>

#include "io/csv/column_parser.h"

namespace tindra::io {

/// Gives the text of each block a dictionary of its own, until a column shows that it seldom
/// repeats. Threads share one.
class BlockDictionaryEncoder {
 public:
  explicit BlockDictionaryEncoder(size_t columns) : seldomRepeats_(columns) {}

  ColumnParser::TextUse use(size_t column, const DataType& type, CellInterner& interner) const {
    return {true, seldomRepeats_[column] || type.is(TypeId::Binary) ? nullptr : &interner};
  }
  /// The parser's column, of any type, given the same interner as `use` was.
  Column finish(size_t column, ColumnParser& parser, CellInterner& interner);

 private:
  std::vector<std::atomic<bool>> seldomRepeats_;
};

}  // namespace tindra::io
