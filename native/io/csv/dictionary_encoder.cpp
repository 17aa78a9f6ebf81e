#include "io/csv/dictionary_encoder.h"

#include "io/text/shared_dictionary.h"

namespace tindra::io {

Column BlockDictionaryEncoder::finish(size_t column, ColumnParser& parser, CellInterner& interner) {
  Array<int32_t> codes = parser.takeCodes();
  if (codes.empty()) return parser.takeColumn();
  if (tooManyEntries(interner.size(), codes.size())) seldomRepeats_[column] = true;
  return Column::ofCodes(interner.finish(), std::move(codes), parser.takeValidity());
}

}  // namespace tindra::io
