#pragma once

#include <vector>

#include "io/files/stored_values.h"
#include "io/parquet/metadata.h"

namespace tindra::io::parquet {

/// A column as it is stored: values, each with the levels that place it in its row.
struct Leaf {
  Physical physical;
  StoredFormat format;
  uint8_t maxDefinition;
  uint8_t maxRepetition;
  bool prefixesSpanPages = false;
};

/// How leaves make up a column, a list's element or a struct's field. A map is a list of structs.
struct SchemaNode {
  Field field;
  /// The least definition level at which it is not null.
  uint8_t definedAt = 0;
  /// Its leaves are those from this one up to `endLeaf`.
  size_t firstLeaf = 0;
  size_t endLeaf = 0;
  std::vector<SchemaNode> children;
  StoredType stored;
};

struct Schema {
  std::vector<SchemaNode> columns;
  std::vector<Leaf> leaves;
};

/// Throws a DecodeError.
Schema buildSchema(const std::vector<SchemaElement>& elements, bool exactDecimals);

/// One column by itself, as StoredFormat::makeRaw reads it. Nothing if that changes nothing.
struct RawSchema {
  SchemaNode node;
  std::vector<Leaf> leaves;
};
std::optional<RawSchema> rawSchemaOf(const Schema& schema, const SchemaNode& column);

}  // namespace tindra::io::parquet
