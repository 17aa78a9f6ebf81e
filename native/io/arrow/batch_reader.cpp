// Reads columns from a record batch of Arrow's IPC format. Nodes and buffers come in the schema's
// depth-first order, so every field must be read or skipped in turn.
#include "io/arrow/batch_reader.h"

#include "core/bits.h"
#include "core/builders.h"
#include "core/column_ops.h"
#include "io/files/decode_error.h"
#include "io/files/unified_schema.h"

namespace tindra::io::arrow {
namespace {

constexpr const char* kTooShort = "a buffer is shorter than its values";
constexpr size_t kMaxValues = size_t{1} << 30;
/// Of values that take no room in the file.
constexpr size_t kMaxEmptyValues = size_t{1} << 24;
constexpr size_t kMaxBufferBytes = size_t{1} << 32;

template <class T>
T takeItem(std::string_view& items) {
  require(items.size() >= sizeof(T), "a batch does not fit the schema");
  T item;
  std::memcpy(&item, items.data(), sizeof item);
  items.remove_prefix(sizeof item);
  return item;
}

struct Node {
  uint64_t length;
  uint64_t nulls;
};

struct View {
  static constexpr uint32_t kMaxInlineBytes = 12;
  uint32_t size;
  uint32_t prefix;
  uint32_t buffer;
  uint32_t offset;
};

bool isView(Kind kind) { return kind == Kind::BinaryView || kind == Kind::Utf8View; }

/// Whatever a writer left under its nulls could be out of range.
void zeroNulls(Array<char>& values, size_t width, const Buffer& validity) {
  for (size_t i = 0; i < validity.bytes() && width != 0; ++i) {
    if (validity.as<uint8_t>()[i] == 0) std::memset(values.data() + i * width, 0, width);
  }
}

/// The engine expects the fields of a null struct to be null.
void inheritNulls(Column& column, const Buffer& validity) {
  column.validity = bothValid(column.validity, validity, column.length);
  if (!column.type.is(TypeId::Struct)) return;
  for (Column& child : column.children) inheritNulls(child, validity);
}

}  // namespace

BatchReader::BatchReader(const FlatTable& records, Body body, const Dictionaries& dictionaries)
    : body_(body),
      dictionaries_(dictionaries),
      nodes_(records.items(kNodes, sizeof(Node))),
      buffers_(records.items(kBuffers, sizeof(Span))),
      variadicCounts_(records.items(kVariadicCounts, sizeof(int64_t))) {
  if (const FlatTable compression = records.table(kCompression)) {
    codec_ = compression.scalar<uint8_t>(0) == 0 ? Codec::Lz4Frame : Codec::Zstd;
  }
}

Array<char> BatchReader::nextBuffer(size_t first, size_t count, size_t width) {
  const auto span = takeItem<Span>(buffers_);
  if (count * width == 0) return {};
  uint64_t offset = static_cast<uint64_t>(span.offset);
  uint64_t size = static_cast<uint64_t>(span.bytes);
  require(offset <= body_.bytes && size <= body_.bytes - offset, "a buffer lies outside its batch");
  offset += body_.offset;
  int64_t plainSize = -1;
  if (codec_ != Codec::None) {
    require(size >= sizeof plainSize, kTooShort);
    body_.file.read(body_.query, offset, reinterpret_cast<char*>(&plainSize), sizeof plainSize);
    offset += sizeof plainSize;
    size -= sizeof plainSize;
  }
  const uint64_t available = (plainSize == -1 ? size : static_cast<uint64_t>(plainSize)) / width;
  require(first <= available && count <= available - first, kTooShort);
  if (plainSize == -1) return body_.file.read(body_.query, offset + first * width, count * width);
  const auto wholeSize = static_cast<size_t>(plainSize);
  require(isPlausibleSize(codec_, size, wholeSize), "a buffer claims an impossible size");
  if (wholeSize >= kMaxBufferBytes || size >= kMaxBufferBytes) {
    failLimit("a compressed buffer is larger than 4 GB");
  }
  Array<char> whole(wholeSize);
  require(decompress(codec_, viewOf(body_.file.read(body_.query, offset, size)), whole.data(),
                     wholeSize),
          "a buffer cannot be decompressed");
  if (first != 0) return Array<char>::copyOf({whole.data() + first * width, count * width});
  whole.resize(count * width);
  return whole;
}

Array<uint8_t> BatchReader::nextBits(size_t first, size_t count) {
  const Array<char> bits = nextBuffer(first / 8, count == 0 ? 0 : (first % 8 + count + 7) / 8, 1);
  Array<uint8_t> bytes(count);
  unpackBits(bits.data(), first % 8, count, bytes.data());
  return bytes;
}

Buffer BatchReader::nextValidity(size_t first, size_t count) {
  const auto node = takeItem<Node>(nodes_);
  require(first <= node.length && count <= node.length - first, "a column is too short");
  if (count > kMaxValues) failLimit("a batch has more than 1,073,741,824 values in one column");
  Array<uint8_t> valid = nextBits(first, node.nulls != 0 ? count : 0);
  return valid.empty() ? Buffer() : valid.freeze();
}

Array<int64_t> BatchReader::nextOffsets(const ArrowField& field, size_t first, size_t count,
                                        size_t& start) {
  const bool isLarge = field.kind >= Kind::LargeBinary;
  const Array<char> stored = nextBuffer(first, count == 0 ? 0 : count + 1, isLarge ? 8 : 4);
  Array<int64_t> offsets(count + 1, 0);
  int64_t previous = 0;
  start = 0;
  for (size_t i = 0; i <= count && count != 0; ++i) {
    const int64_t offset = isLarge ? reinterpret_cast<const int64_t*>(stored.data())[i]
                                   : reinterpret_cast<const int32_t*>(stored.data())[i];
    require(offset >= previous, "offsets go backwards");
    previous = offset;
    if (i == 0) start = static_cast<size_t>(offset);
    offsets[i] = offset - static_cast<int64_t>(start);
  }
  return offsets;
}

size_t BatchReader::nextVariadicCount() {
  const auto count = takeItem<uint64_t>(variadicCounts_);
  require(count <= buffers_.size() / sizeof(Span), "a batch does not fit the schema");
  return count;
}

Column BatchReader::readViews(size_t first, size_t count, Buffer validity) {
  Array<char> stored = nextBuffer(first, count, sizeof(View));
  zeroNulls(stored, sizeof(View), validity);
  const std::span views(reinterpret_cast<const View*>(stored.data()), count);
  struct Needed {
    size_t first = SIZE_MAX;
    size_t end = 0;
    Array<char> bytes;
  };
  std::vector<Needed> buffers(nextVariadicCount());
  for (const View& view : views) {
    if (view.size <= View::kMaxInlineBytes) continue;
    require(view.buffer < buffers.size(), "a value lies in no buffer");
    Needed& needed = buffers[view.buffer];
    needed.first = std::min<size_t>(needed.first, view.offset);
    needed.end = std::max(needed.end, size_t{view.offset} + view.size);
  }
  for (Needed& needed : buffers) {
    needed.bytes = nextBuffer(needed.first, needed.end - std::min(needed.first, needed.end), 1);
  }
  TextBuilder builder(count);
  for (const View& view : views) {
    const char* text = reinterpret_cast<const char*>(&view) + sizeof view.size;
    if (view.size > View::kMaxInlineBytes) {
      text = buffers[view.buffer].bytes.data() + (view.offset - buffers[view.buffer].first);
    }
    builder.add({text, view.size});
  }
  Column column = builder.finish(TypeId::Binary);
  column.validity = std::move(validity);
  return column;
}

Column BatchReader::readCodes(const ArrowField::Encoding& encoding, size_t first, size_t count,
                              const ValueOrigin& origin) {
  const ArrowField plain{"", Kind::Int, encoding.codes};
  const Column codes = castToUnified(readValues(plain, first, count, origin), TypeId::Int, origin);
  const auto found = dictionaries_.find(encoding.id);
  require(found != dictionaries_.end(), "a dictionary is missing");
  const auto& [values, dictionary] = found->second;
  Array<RowIndex> rows(count);
  for (size_t i = 0; i < count; ++i) {
    rows[i] = codes.isNull(i) ? kNoRow : static_cast<RowIndex>(codes.codes()[i]);
    require(codes.isNull(i) || rows[i] < values.length, "a code is not in its dictionary");
  }
  if (values.length == 0) return Column::ofNulls(values.type, count);
  if (!dictionary) return takeOrNull(values, {rows.data(), count});
  Column text = codes;
  text.type = values.type;
  text.dictionary = dictionary;
  return text;
}

Column BatchReader::read(const ArrowField& field, size_t first, size_t count,
                         const ValueOrigin& origin) {
  if (!field.encoding) return readValues(field, first, count, origin);
  Column column = readCodes(*field.encoding, first, count, origin);
  require(column.type == field.type(), "a dictionary has the wrong type");
  return column;
}

Column BatchReader::readValues(const ArrowField& field, size_t first, size_t count,
                               const ValueOrigin& origin) {
  const bool takesNoRoom = field.kind == Kind::Null ||
                           (field.kind == Kind::FixedBinary && field.format.width == 0) ||
                           (field.kind == Kind::FixedList && field.listSize == 0);
  if (takesNoRoom && count > kMaxEmptyValues) failLimit("a batch has over 16,777,216 empty values");
  if (field.kind == Kind::Null) {
    takeItem<Node>(nodes_);
    return Column::ofNulls(field.type(), count);
  }
  const Buffer validity = nextValidity(first, count);
  size_t start = 0;
  if (field.kind == Kind::Struct) {
    std::vector<Column> children;
    for (const ArrowField& child : field.children) {
      children.push_back(read(child, first, count, origin));
      inheritNulls(children.back(), validity);
    }
    return Column::ofStructs(field.type(), count, std::move(children), validity);
  }
  if (field.kind == Kind::FixedList) {
    Column items = read(field.children[0], first * field.listSize, count * field.listSize, origin);
    Array<int64_t> offsets(count + 1);
    for (size_t i = 0; i <= count; ++i) offsets[i] = static_cast<int64_t>(i * field.listSize);
    return Column::ofLists(field.type(), std::move(offsets), std::move(items), validity);
  }
  if (field.isList()) {
    Array<int64_t> offsets = nextOffsets(field, first, count, start);
    Column items = read(field.children[0], start, static_cast<size_t>(offsets.back()), origin);
    return Column::ofLists(field.type(), std::move(offsets), std::move(items), validity);
  }
  Column stored;
  if (isView(field.kind)) {
    stored = readViews(first, count, validity);
  } else if (field.format.layout == StoredFormat::Layout::Text) {
    Array<int64_t> offsets = nextOffsets(field, first, count, start);
    Array<char> bytes = nextBuffer(start, static_cast<size_t>(offsets.back()), 1);
    stored = Column::ofText(TypeId::Binary, std::move(offsets), std::move(bytes), validity);
  } else if (field.kind == Kind::Bool) {
    stored = Column::of(TypeId::Boolean, nextBits(first, count), validity);
  } else {
    Array<char> bytes = nextBuffer(first, count, field.format.width);
    zeroNulls(bytes, field.format.width, validity);
    stored = Column::of(TypeId::Binary, std::move(bytes), validity);
    stored.length = count;
  }
  return fromStored(std::move(stored), field.format, origin);
}

bool BatchReader::nextHasOnlyNulls() const {
  // A node is a count of values, and then one of nulls.
  constexpr size_t kCountBytes = sizeof(int64_t);
  return nodes_.size() >= 2 * kCountBytes &&
         nodes_.substr(0, kCountBytes) == nodes_.substr(kCountBytes, kCountBytes);
}

void BatchReader::skip(const ArrowField& field) {
  takeItem<Node>(nodes_);
  size_t buffers = 2;
  if (!field.encoding) {
    if (field.kind == Kind::Null) return;
    if (field.kind == Kind::Struct || field.kind == Kind::FixedList) buffers = 1;
    if (field.format.layout == StoredFormat::Layout::Text) {
      buffers += isView(field.kind) ? nextVariadicCount() : 1;
    }
  }
  for (; buffers != 0; --buffers) takeItem<Span>(buffers_);
  if (field.encoding) return;
  for (const ArrowField& child : field.children) skip(child);
}

}  // namespace tindra::io::arrow
