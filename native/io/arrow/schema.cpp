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
               scale, false, std::clamp(type.scalar<int32_t>(0), 0, int32_t{INT16_MAX})}};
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

/// `field` has all else.
StoredType storedTypeOf(const ArrowField& field, const FlatTable& table) {
  const FlatTable type = table.table(kType);
  StoredType stored = field.isNested() ? StoredType{StoredKind::List} : field.format.storedType();
  switch (field.kind) {
    case Kind::Null: return {StoredKind::Null};
    case Kind::Duration:
      return {StoredKind::Duration, 8, 0, 0, ticksOf(type.scalar<int16_t>(0, kMilliseconds))};
    case Kind::Timestamp:
      require(isUtf8(type.string(1)), "a time zone's name is not UTF-8");
      stored.zone = type.string(1);
      break;
    case Kind::Decimal:
      // A type that had to be widened, such as one of negative scale, may not fit its old width.
      if (stored.precision == field.format.precision && stored.kind == StoredKind::Decimal &&
          stored.precision <= digitsInBytes(field.format.width)) {
        stored.width = field.format.width;
      }
      break;
    case Kind::FixedBinary:
      for (size_t i = 0; i < std::min<size_t>(table.tableCount(kMetadata), 16); ++i) {
        const FlatTable entry = table.tableAt(kMetadata, i);
        if (entry.string(0) == kExtensionKey && entry.string(1) == "arrow.uuid") {
          stored.extension = entry.string(1);
        }
      }
      break;
    case Kind::LargeBinary:
    case Kind::LargeUtf8:
    case Kind::LargeList: stored.width = 8; break;
    case Kind::FixedList: stored = {StoredKind::FixedList, field.listSize}; break;
    case Kind::Struct: stored.kind = StoredKind::Struct; break;
    case Kind::Map:
      if (field.children[0].children.size() == 2) stored.kind = StoredKind::Map;
      break;
    default: break;
  }
  for (const ArrowField& child : field.children) {
    stored.children.push_back(child.stored);
    if (field.kind == Kind::Struct) stored.children.back().name = child.name;
  }
  return stored;
}

void keepDecimals(std::vector<ArrowField>& fields) {
  for (ArrowField& field : fields) {
    field.format.keepDecimal();
    keepDecimals(field.children);
  }
}

/// Dictionaries are converted when the file is opened, so their values have no raw form.
bool makeRaw(ArrowField& field) {
  if (field.encoding) return false;
  bool changes = field.format.makeRaw();
  for (ArrowField& child : field.children) changes |= makeRaw(child);
  return changes;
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
  if (table.scalar<Kind>(kTypeKind, {}) == Kind::Timestamp) {
    totals.nameBytes += table.table(kType).string(1).size();
  }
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
    field.stored = storedTypeOf(field, table);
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
    field.children[0].stored.children[0].name = "key";
    field.children[0].stored.children[1].name = "value";
  }
  field.stored = storedTypeOf(field, table);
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

std::optional<ArrowField> ArrowField::raw() const {
  ArrowField copy = *this;
  return makeRaw(copy) ? std::optional(std::move(copy)) : std::nullopt;
}

std::vector<ArrowField> parseSchema(const FlatTable& schema, bool exactDecimals) {
  require(bool(schema), "there is no schema");
  if (schema.scalar<int16_t>(kEndianness) != 0) {
    throw DecodeError("UNSUPPORTED", "it is big-endian. Convert it to Parquet where it was made.");
  }
  Totals totals;
  std::vector<ArrowField> fields = parseFields(schema, kFields, 0, totals);
  if (exactDecimals) keepDecimals(fields);
  return fields;
}

}  // namespace tindra::io::arrow
