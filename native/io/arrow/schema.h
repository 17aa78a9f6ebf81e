#pragma once

#include <optional>
#include <vector>

#include "io/arrow/flatbuffer.h"
#include "io/arrow/metadata.h"
#include "io/files/stored_values.h"

namespace tindra::io::arrow {

struct ArrowField {
  struct Encoding {
    int64_t id;
    StoredFormat codes;
  };

  std::string name;
  Kind kind;
  /// Of a field that is not nested.
  StoredFormat format;
  /// Of a FixedList.
  size_t listSize = 0;
  std::optional<Encoding> encoding;
  std::vector<ArrowField> children;
  StoredType stored;

  bool isList() const;
  bool isNested() const { return isList() || kind == Kind::Struct; }
  DataType type() const;
  /// As StoredFormat::makeRaw reads it. Nothing if that changes nothing.
  std::optional<ArrowField> raw() const;
};

/// Throws a DecodeError.
std::vector<ArrowField> parseSchema(const FlatTable& schema, bool exactDecimals);

}  // namespace tindra::io::arrow
