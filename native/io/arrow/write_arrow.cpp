#include "io/arrow/write_arrow.h"

#include "core/column_ops.h"
#include "io/arrow/flatbuffer.h"
#include "io/arrow/metadata.h"
#include "io/files/bits.h"

namespace tindra::io {
namespace {

using namespace arrow;

constexpr size_t kBatchRows = size_t{1} << 16;

template <class T>
FlatValue number(T value) {
  return FlatValue::scalar(static_cast<int64_t>(value));
}

std::pair<Kind, std::vector<FlatValue>> describeType(TypeId type) {
  constexpr int kDoublePrecision = 2;
  constexpr int kDays = 0;
  constexpr int kMicroseconds = 2;
  switch (type) {
    case TypeId::Boolean: return {Kind::Bool, {}};
    case TypeId::Int: return {Kind::Int, {number(32), number(true)}};
    case TypeId::Long: return {Kind::Int, {number(64), number(true)}};
    case TypeId::Double: return {Kind::Float, {number(kDoublePrecision)}};
    case TypeId::Date: return {Kind::Date, {number(kDays)}};
    case TypeId::Timestamp:
      return {Kind::Timestamp, {number(kMicroseconds), FlatValue::string("UTC")}};
    case TypeId::String: return {Kind::Utf8, {}};
    case TypeId::Binary: return {Kind::Binary, {}};
    case TypeId::Struct: return {Kind::Struct, {}};
    default: return {Kind::List, {}};
  }
}

FlatValue describeFields(const std::vector<Field>& fields) {
  std::vector<FlatValue> described;
  for (const auto& [name, type] : fields) {
    auto [kind, details] = describeType(type.id());
    std::vector<Field> children;
    if (type.is(TypeId::Struct)) children = type.fields();
    if (type.is(TypeId::List)) children.push_back({"item", type.element()});
    described.push_back(FlatValue::table({FlatValue::string(name), number(true), number(kind),
                                          FlatValue::table(std::move(details)), FlatValue(),
                                          describeFields(children)}));
  }
  return FlatValue::tables(std::move(described));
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
  void add(const Column& given) {
    const Column column = decoded(given);
    const size_t rows = column.length;
    const size_t nulls = countNulls(column);
    nodes_.insert(nodes_.end(), {static_cast<int64_t>(rows), static_cast<int64_t>(nulls)});
    if (nulls != 0) packBits(column.valid(), rows, body_);
    endBuffer();
    if (column.type.is(TypeId::Struct)) {
      for (const Column& child : column.children) add(child);
    } else if (column.offsets) {
      addSpans(column);
    } else {
      if (column.type.is(TypeId::Boolean)) {
        packBits(column.data<uint8_t>(), rows, body_);
      } else {
        body_.append(column.data<char>(), rows * column.type.width());
      }
      endBuffer();
    }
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
  void addSpans(const Column& column) {
    const int64_t* starts = column.starts();
    const auto first = static_cast<size_t>(starts[0]);
    const auto spanned = static_cast<size_t>(starts[column.length]) - first;
    if (spanned > INT32_MAX) {
      throw Error("LIMIT_EXCEEDED", "writeArrow: a batch would be over 2 GB. Use writeParquet.");
    }
    auto* offsets = reinterpret_cast<int32_t*>(body_.extend((column.length + 1) * sizeof(int32_t)));
    for (size_t i = 0; i <= column.length; ++i)
      offsets[i] = static_cast<int32_t>(starts[i] - starts[0]);
    endBuffer();
    if (!column.type.isText()) return add(column.children[0].slice(first, spanned));
    body_.append(column.data<char>() + first, spanned);
    endBuffer();
  }

  void endBuffer() {
    buffers_.insert(buffers_.end(),
                    {static_cast<int64_t>(start_), static_cast<int64_t>(body_.size() - start_)});
    start_ = (body_.size() + 7) / 8 * 8;
    body_.resize(start_, 0);
  }

  Array<char> body_;
  size_t start_ = 0;
  std::vector<int64_t> nodes_;
  std::vector<int64_t> buffers_;
};

class ArrowEncoder : public Encoder {
 public:
  ArrowEncoder(const std::vector<Field>& fields, bool isStream)
      : schema_(FlatValue::table({FlatValue(), describeFields(fields)})), isStream_(isStream) {}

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
    BodyWriter body;
    for (size_t i = 0; i < batches[0].columns.size(); ++i) body.add(wholeColumn(batches, i));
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
  FlatValue schema_;
  bool isStream_;
};

}  // namespace

std::unique_ptr<Encoder> arrowEncoder(Query&, const std::vector<Field>& fields,
                                      const Value& options) {
  return std::make_unique<ArrowEncoder>(fields, options["stream"].flag());
}

}  // namespace tindra::io
