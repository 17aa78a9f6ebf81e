#include "io/arrow/write_arrow.h"

#include <limits>
#include <numeric>

#include "core/bits.h"
#include "core/column_ops.h"
#include "io/arrow/flatbuffer.h"
#include "io/arrow/metadata.h"
#include "io/write/to_stored.h"

namespace tindra::io {
namespace {

using namespace arrow;

constexpr size_t kBatchRows = size_t{1} << 16;

template <class T>
FlatValue number(T value) {
  return FlatValue::scalar(static_cast<int64_t>(value));
}

/// Arrow has no annotations of text. A UUID stays text, so that it reads back as it was read.
void adaptToArrow(StoredType& type) {
  if (type.kind == StoredKind::Enum || type.kind == StoredKind::Json ||
      type.kind == StoredKind::Uuid) {
    type.kind = StoredKind::String;
    type.width = 0;
  }
  if (type.kind == StoredKind::Time) type.width = type.ticksPerSecond <= 1000 ? 4 : 8;
  for (StoredType& child : type.children) adaptToArrow(child);
}

std::pair<Kind, std::vector<FlatValue>> describeType(const StoredType& type) {
  int unit = 0;
  for (int64_t ticks = type.ticksPerSecond; ticks > 1; ticks /= 1000) ++unit;
  const FlatValue bits = number(type.width * 8);
  const bool isLarge = type.width == 8;
  switch (type.kind) {
    case StoredKind::Null: return {Kind::Null, {}};
    case StoredKind::Boolean: return {Kind::Bool, {}};
    case StoredKind::Int: return {Kind::Int, {bits, number(true)}};
    case StoredKind::Uint: return {Kind::Int, {bits, number(false)}};
    case StoredKind::Float: return {Kind::Float, {number(type.width / 4)}};  // Half is 0.
    case StoredKind::Decimal:
      return {Kind::Decimal, {number(type.precision), number(type.scale), bits}};
    case StoredKind::Date: return {Kind::Date, {number(type.width == 8)}};  // Days are 0.
    case StoredKind::Time: return {Kind::Time, {number(unit), bits}};
    case StoredKind::Timestamp:
      return {Kind::Timestamp,
              {number(unit), type.zone.empty() ? FlatValue() : FlatValue::string(type.zone)}};
    case StoredKind::Duration: return {Kind::Duration, {number(unit)}};
    case StoredKind::String: return {isLarge ? Kind::LargeUtf8 : Kind::Utf8, {}};
    case StoredKind::Binary: return {isLarge ? Kind::LargeBinary : Kind::Binary, {}};
    case StoredKind::FixedBinary: return {Kind::FixedBinary, {number(type.width)}};
    case StoredKind::List: return {isLarge ? Kind::LargeList : Kind::List, {}};
    case StoredKind::FixedList: return {Kind::FixedList, {number(type.width)}};
    case StoredKind::Map: return {Kind::Map, {}};
    case StoredKind::Struct: return {Kind::Struct, {}};
    case StoredKind::Default:
    case StoredKind::Enum:
    case StoredKind::Json:
    case StoredKind::Uuid: break;
  }
  failInternally("a stored type that Arrow lacks");
}

/// A map's entries and their keys are the only fields that cannot be null.
enum class Role : uint8_t { Plain, MapEntry, MapKey };

Role roleOfChild(const StoredType& parent, Role role, size_t child) {
  if (parent.kind == StoredKind::Map) return Role::MapEntry;
  return role == Role::MapEntry && child == 0 ? Role::MapKey : Role::Plain;
}

FlatValue describeField(const std::string& name, const StoredType& type, Role role) {
  std::vector<FlatValue> children;
  for (size_t i = 0; i < type.children.size(); ++i) {
    const StoredType& child = type.children[i];
    const char* itemName = type.kind == StoredKind::Map ? "entries" : "item";
    children.push_back(describeField(type.kind == StoredKind::Struct ? child.name : itemName, child,
                                     roleOfChild(type, role, i)));
  }
  auto [kind, details] = describeType(type);
  std::vector members{FlatValue::string(name),
                      number(role == Role::Plain),
                      number(kind),
                      FlatValue::table(std::move(details)),
                      FlatValue(),
                      FlatValue::tables(std::move(children))};
  if (!type.extension.empty()) {
    members.push_back(FlatValue::tables(
        {FlatValue::table({FlatValue::string(kExtensionKey), FlatValue::string(type.extension)})}));
  }
  return FlatValue::table(std::move(members));
}

void appendMessage(Array<char>& out, MessageKind kind, const FlatValue& header, size_t bodyBytes) {
  const std::string metadata =
      FlatValue::table({number(kVersion5), number(kind), header, number(bodyBytes)}).serialize();
  appendBytesOf(out, kContinuation);
  appendBytesOf(out, static_cast<uint32_t>(metadata.size()));
  append(out, metadata);
}

class BodyWriter {
 public:
  explicit BodyWriter(const TimeZone& zone) : zone_(zone) {}

  void add(const Column& given, const StoredType& type, Role role) {
    const Column column = decoded(toStored(given, type, zone_));
    const size_t rows = column.length;
    const size_t nulls = countNulls(column);
    if (nulls != 0 && role != Role::Plain) failStoredType();
    nodes_.insert(nodes_.end(), {static_cast<int64_t>(rows), static_cast<int64_t>(nulls)});
    if (type.kind == StoredKind::Null) return;
    if (nulls != 0) packBits(column.valid(), rows, body_);
    endBuffer();
    switch (type.kind) {
      case StoredKind::Struct:
        for (size_t i = 0; i < column.children.size(); ++i) {
          add(column.children[i], type.children[i], roleOfChild(type, role, i));
        }
        return;
      case StoredKind::FixedList:
        return add(paddedItems(column, type.width), type.children[0], Role::Plain);
      case StoredKind::String:
      case StoredKind::Binary:
      case StoredKind::List:
      case StoredKind::Map: return addSpans(column, type);
      case StoredKind::Boolean: packBits(column.data<uint8_t>(), rows, body_); break;
      default: appendFixedWidth(column, type.width, false, body_);
    }
    endBuffer();
  }

  Block finish(size_t rows) const {
    Array<char> bytes;
    appendMessage(bytes, MessageKind::Records,
                  FlatValue::table({number(rows), FlatValue::structs(nodes_, nodes_.size() / 2),
                                    FlatValue::structs(buffers_, buffers_.size() / 2)}),
                  body_.size());
    const size_t metadataBytes = bytes.size();
    bytes.append(body_.data(), body_.size());
    return {std::move(bytes), metadataBytes};
  }

 private:
  /// A null list takes as many items as any other.
  static Column paddedItems(const Column& lists, size_t size) {
    const int64_t* starts = lists.starts();
    const Column& items = lists.children[0];
    const size_t count = lists.length * size;
    const auto spanned = static_cast<size_t>(starts[lists.length] - starts[0]);
    if (spanned == count) return items.slice(static_cast<size_t>(starts[0]), count);
    if (spanned == 0) return Column::ofNulls(items.type, count);
    Array<RowIndex> rows(count, kNoRow);
    for (size_t row = 0; row < lists.length; ++row) {
      if (starts[row] == starts[row + 1]) continue;
      std::iota(&rows[row * size], &rows[row * size] + size, static_cast<RowIndex>(starts[row]));
    }
    return takeOrNull(items, {rows.data(), count});
  }

  template <class Offset>
  void addOffsets(const Column& column) {
    const int64_t* starts = column.starts();
    if (starts[column.length] - starts[0] > std::numeric_limits<Offset>::max()) {
      throw Error("LIMIT_EXCEEDED", "writeArrow: a batch would be over 2 GB. Use writeParquet.");
    }
    auto* offsets = reinterpret_cast<Offset*>(body_.extend((column.length + 1) * sizeof(Offset)));
    for (size_t i = 0; i <= column.length; ++i)
      offsets[i] = static_cast<Offset>(starts[i] - starts[0]);
    endBuffer();
  }

  void addSpans(const Column& column, const StoredType& type) {
    if (type.width == 8) {
      addOffsets<int64_t>(column);
    } else {
      addOffsets<int32_t>(column);
    }
    const auto first = static_cast<size_t>(column.starts()[0]);
    const auto spanned = static_cast<size_t>(column.starts()[column.length]) - first;
    if (!column.type.isText()) {
      return add(column.children[0].slice(first, spanned), type.children[0],
                 roleOfChild(type, Role::Plain, 0));
    }
    body_.append(column.data<char>() + first, spanned);
    endBuffer();
  }

  void endBuffer() {
    buffers_.insert(buffers_.end(),
                    {static_cast<int64_t>(start_), static_cast<int64_t>(body_.size() - start_)});
    start_ = (body_.size() + 7) / 8 * 8;
    body_.resize(start_, 0);
  }

  const TimeZone& zone_;
  Array<char> body_;
  size_t start_ = 0;
  std::vector<int64_t> nodes_;
  std::vector<int64_t> buffers_;
};

class ArrowEncoder : public Encoder {
 public:
  ArrowEncoder(const Query& query, const std::vector<OutputField>& fields, bool isStream)
      : zone_(query.timeZone()), isStream_(isStream) {
    std::vector<FlatValue> described;
    for (const OutputField& field : fields) {
      adaptToArrow(types_.emplace_back(field.stored));
      described.push_back(describeField(field.name, types_.back(), Role::Plain));
    }
    schema_ = FlatValue::table({FlatValue(), FlatValue::tables(std::move(described))});
  }

  std::string extension() const override { return isStream_ ? ".arrows" : ".arrow"; }
  size_t blockRows() const override { return kBatchRows; }

  Array<char> header() const override {
    Array<char> bytes;
    if (!isStream_) {
      append(bytes, kMagic);
      bytes.resize(8, 0);
    }
    appendMessage(bytes, MessageKind::Schema, schema_, 0);
    return bytes;
  }

  Block encode(std::span<const Batch> batches) const override {
    size_t rows = 0;
    for (const Batch& batch : batches) rows += batch.rows;
    BodyWriter body(zone_);
    for (size_t i = 0; i < types_.size(); ++i)
      body.add(wholeColumn(batches, i), types_[i], Role::Plain);
    return body.finish(rows);
  }

  Array<char> footer(std::span<const PlacedBlock> blocks) const override {
    Array<char> bytes;
    appendBytesOf(bytes, kContinuation);
    appendBytesOf(bytes, uint32_t{0});
    if (isStream_) return bytes;
    std::vector<int64_t> words;
    for (const PlacedBlock& block : blocks) {
      const auto metadataBytes = std::any_cast<size_t>(block.summary);
      for (const uint64_t word :
           {block.offset, uint64_t{metadataBytes}, block.bytes - metadataBytes}) {
        words.push_back(static_cast<int64_t>(word));
      }
    }
    const std::string index =
        FlatValue::table({number(kVersion5), schema_, FlatValue::structs({}, 0),
                          FlatValue::structs(words, blocks.size())})
            .serialize();
    append(bytes, index);
    appendBytesOf(bytes, static_cast<uint32_t>(index.size()));
    append(bytes, kMagic);
    return bytes;
  }

 private:
  const TimeZone& zone_;
  std::vector<StoredType> types_;
  FlatValue schema_;
  bool isStream_;
};

}  // namespace

std::unique_ptr<Encoder> makeEncoder(Query& query, const std::vector<OutputField>& fields,
                                     const contract::ArrowWriteOptions& options) {
  return std::make_unique<ArrowEncoder>(query, fields, options.stream);
}

}  // namespace tindra::io
