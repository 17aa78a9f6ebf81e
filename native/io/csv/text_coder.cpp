#include "io/csv/text_coder.h"

#include "io/text/shared_text_coder.h"

namespace tindra::io {

Column BlockTextCoder::finish(size_t column, ColumnParser& parser, CellInterner& interner) {
  Array<int32_t> codes = parser.takeCodes();
  if (codes.empty()) return parser.takeColumn();
  if (tooManyEntries(interner.size(), codes.size())) seldomRepeats_[column] = true;
  return Column::ofCodes(interner.finish(), std::move(codes), parser.takeValidity());
}

}  // namespace tindra::io
