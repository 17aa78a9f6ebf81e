#pragma once

#include "io/files/stored_type.h"
#include "io/parquet/metadata.h"
#include "io/parquet/thrift.h"

/// How each stored type is written in Parquet.
namespace tindra::io::parquet {

struct LeafType {
  Physical physical;
  /// Of a value, or 0 for booleans and byte arrays.
  size_t width = 0;
  bool bigEndian = false;
  /// Its bounds follow the unsigned order.
  bool isUnsigned = false;
};

/// Replaces what Parquet lacks by the nearest that it has. Seconds stay, for `ticksFactor`.
void adaptToParquet(StoredType& type);
LeafType leafTypeOf(const StoredType& type);
/// Parquet's coarsest unit of time is the millisecond.
inline int64_t ticksFactor(const StoredType& type) { return type.ticksPerSecond == 1 ? 1000 : 1; }

/// Writes the fields of a schema element from its converted type on.
void writeAnnotation(ThriftWriter& out, const StoredType& type);

}  // namespace tindra::io::parquet
