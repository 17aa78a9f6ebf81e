#pragma once

#include "core/column.h"
#include "io/parquet/format.h"

namespace tindra::io::parquet {

/// A chunk's values, ready to be cut into pages.
struct CodedValues {
  /// Plain: the dictionary if there are codes, and otherwise every value.
  Column plain;
  Array<uint32_t> codes;
  Statistics statistics;
};

/// Uses a dictionary where that is worth it. `values` has no null.
CodedValues codeValues(const Column& values);

}  // namespace tindra::io::parquet
