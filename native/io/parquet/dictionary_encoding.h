#pragma once

#include "core/column.h"

namespace tindra::io::parquet {

/// A chunk's values, ready to be cut into pages.
struct EncodedValues {
  /// Plain: the dictionary if there are codes, and otherwise every value.
  Column plain;
  Array<uint32_t> codes;
};

/// Uses a dictionary where that is worth it. `values` come from toStored, and have no null.
EncodedValues encodeValues(const Column& values);

}  // namespace tindra::io::parquet
