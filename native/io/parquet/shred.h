#pragma once

#include "core/column.h"
#include "core/function_ref.h"
#include "io/files/stored_type.h"

namespace tindra::io::parquet {

/// A leaf's share of some rows. Every field but a map's key is optional, and lists have the
/// standard three levels.
struct ShreddedLeaf {
  size_t entries;
  /// Null where every entry is defined, and where nothing repeats.
  const uint8_t* definitions;
  const uint8_t* repetitions;
  uint8_t maxDefinition;
  uint8_t maxRepetition;
  /// Without nulls.
  Column values;
  const StoredType& type;
};

/// Calls `visit` with each leaf of the column, in the order of the schema.
void shred(const Column& column, const StoredType& type,
           FunctionRef<void(const ShreddedLeaf&)> visit);

}  // namespace tindra::io::parquet
