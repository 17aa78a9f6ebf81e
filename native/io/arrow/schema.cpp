#include "io/arrow/schema.h"

#include <array>

#include "core/scalar_text.h"
#include "io/files/big_decimal.h"
#include "io/files/decode_error.h"
#include "io/files/names.h"
#include "io/text/utf8.h"

namespace tindra::io::arrow {
namespace {

using Layout = StoredFormat::Layout;
using Meaning = StoredFormat::Meaning;

constexpr const char* kBadType = "a type has impossible parameters";
constexpr int16_t kMilliseconds = 1;
constexpr size_t kMaxNameBytes = size_t{64} << 20;

size_t widthOf(int32_t bits, int32_t least, int32_t most) {
  require(bits >= least && bits <= most && (bits & (bits - 1)) == 0, kBadType);
  return static_cast<size_t>(bits / 8);
}

int64_t ticksOf(int16_t unit) {
  constexpr std::array<int64_t, 4> kTicks{1, 1000, 1'000'000, 1'000'000'000};
  require(unit >= 0 && unit < 4, kBadType);
  return kTicks[static_cast<size_t>(unit)];
}

StoredFormat integerFormat(const FlatTable& type) {
  return {type.scalar<uint8_t>(1) != 0 ? Layout::Signed : Layout::Unsigned, Meaning::Plain,
          widthOf(type.scalar<int32_t>(0), 8, 64)};
}

/// Nothing for a kind that is nested or unknown.
std::optional<StoredFormat> formatOf(Kind kind, const FlatTable& type) {
  switch (kind) {
    case Kind::Null:
    case Kind::Utf8:
    case Kind::LargeUtf8:
    case Kind::Utf8View: return {{Layout::Text, Meaning::String}};
    case Kind::Binary:
    case Kind::LargeBinary:
    case Kind::BinaryView: return {{Layout::Text}};
    case Kind::Bool: return {{Layout::Boolean, Meaning::Plain, 1}};
    case Kind::Int: return integerFormat(type);
    case Kind::Duration: return {{Layout::Signed, Meaning::Plain, 8}};
    case Kind::Float: {
      const auto precision = type.scalar<uint16_t>(0);
      require(precision <= 2, kBadType);
      return {{Layout::Float, Meaning::Plain, size_t{2} << precision}};
    }
    case Kind::FixedBinary:
      require(type.scalar<int32_t>(0) >= 0, kBadType);
      return {{Layout::Bytes, Meaning::Plain, type.scalar<uint32_t>(0)}};
    case Kind::Decimal: {
      const auto scale = type.scalar<int32_t>(1);
      require(scale >= -BigDecimal::kMaxScale && scale <= BigDecimal::kMaxScale, kBadType);
      return {{Layout::Bytes, Meaning::Decimal, widthOf(type.scalar<int32_t>(2, 128), 32, 256), 0,
               scale}};
    }
    case Kind::Date:
      if (type.scalar<int16_t>(0, kMilliseconds) == 0) return {{Layout::Signed, Meaning::Date, 4}};
      return {{Layout::Signed, Meaning::Date, 8, ticksOf(kMilliseconds)}};
    case Kind::Time:
      return {{Layout::Signed, Meaning::TimeOfDay, widthOf(type.scalar<int32_t>(1, 32), 32, 64),
               ticksOf(type.scalar<int16_t>(0, kMilliseconds))}};
    case Kind::Timestamp:
      return {{Layout::Signed, type.string(1).empty() ? Meaning::WallTime : Meaning::Instant, 8,
               ticksOf(type.scalar<int16_t>(0))}};
    default: return std::nullopt;
  }
}

/// Tables may be shared, so a small schema could describe a vast one.
struct Totals {
  size_t fields = 0;
  size_t nameBytes = 0;
};

std::vector<ArrowField> parseFields(const FlatTable& parent, size_t slot, size_t depth,
                                    Totals& totals);

ArrowField parseField(const FlatTable& table, size_t depth, Totals& totals) {
  totals.nameBytes += table.string(kName).size();
  if (++totals.fields > kMaxColumns || totals.nameBytes > kMaxNameBytes) {
    failLimit("it has more than 100,000 columns, or 64 MB of names");
  }
  ArrowField field{std::string(table.string(kName)),
                   static_cast<Kind>(table.scalar<uint8_t>(kTypeKind))};
  require(isUtf8(field.name), "a column's name is not UTF-8");
  if (const FlatTable encoding = table.table(kEncoding)) {
    const FlatTable codes = encoding.table(1);
    field.encoding = {
        encoding.scalar<int64_t>(0),
        codes ? integerFormat(codes) : StoredFormat{Layout::Signed, Meaning::Plain, 4}};
  }
  if (const auto format = formatOf(field.kind, table.table(kType))) {
    field.format = *format;
    return field;
  }
  if (!field.isNested()) {
    throw DecodeError("UNSUPPORTED",
                      "column " + quoteForMessage(field.name) +
                          " is a union, an interval, a list view or run-end encoded. "
                          "Cast it to a plainer type, and write the file again.");
  }
  field.children = parseFields(table, kChildren, depth + 1, totals);
  require(!field.isList() || field.children.size() == 1, kBadType);
  if (field.kind == Kind::FixedList) field.listSize = table.table(kType).scalar<uint32_t>(0);
  std::vector<std::string> names;
  for (const ArrowField& child : field.children) names.push_back(child.name);
  names = uniqueNames(std::move(names));
  for (size_t i = 0; i < names.size(); ++i) field.children[i].name = names[i];
  if (field.kind == Kind::Map && field.children[0].children.size() == 2) {
    field.children[0].children[0].name = "key";
    field.children[0].children[1].name = "value";
  }
  return field;
}

std::vector<ArrowField> parseFields(const FlatTable& parent, size_t slot, size_t depth,
                                    Totals& totals) {
  requireShallow(depth);
  std::vector<ArrowField> fields;
  for (size_t i = 0; i < parent.tableCount(slot); ++i) {
    fields.push_back(parseField(parent.tableAt(slot, i), depth, totals));
  }
  return fields;
}

}  // namespace

bool ArrowField::isList() const {
  return kind == Kind::List || kind == Kind::LargeList || kind == Kind::FixedList ||
         kind == Kind::Map;
}

DataType ArrowField::type() const {
  if (isList()) return DataType::listOf(children[0].type());
  if (kind != Kind::Struct) return format.type();
  std::vector<Field> fields;
  for (const ArrowField& child : children) fields.push_back({child.name, child.type()});
  return DataType::structOf(std::move(fields));
}

std::vector<ArrowField> parseSchema(const FlatTable& schema) {
  require(bool(schema), "there is no schema");
  if (schema.scalar<int16_t>(kEndianness) != 0) {
    throw DecodeError("UNSUPPORTED", "it is big-endian. Convert it to Parquet where it was made.");
  }
  Totals totals;
  return parseFields(schema, kFields, 0, totals);
}

}  // namespace tindra::io::arrow
