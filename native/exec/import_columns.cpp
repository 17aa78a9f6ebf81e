#include <algorithm>

#include "core/builders.h"
#include "core/calendar.h"
#include "core/column_ops.h"
#include "core/decimal.h"
#include "core/scalar_text.h"
#include "exec/column_data.h"

namespace tindra {
namespace {

using contract::ColumnBuffers;
using contract::LiteralValue;

void require(bool condition, const char* problem) {
  if (condition) return;
  throw Error("INVALID_ARGUMENT", std::string("copyTo: the data is damaged: ") + problem + ".");
}

Buffer ownCopy(const Buffer& borrowed) {
  return Array<char>::copyOf({borrowed.as<char>(), borrowed.bytes()}).freeze();
}

Buffer bufferOf(const std::optional<TypedArray>& array) {
  if (!array) failInternally("a column lacks one of its buffers");
  return array->buffer;
}

Buffer firstBytes(const std::optional<TypedArray>& array, size_t bytes) {
  const Buffer whole = bufferOf(array);
  require(whole.bytes() >= bytes, "a buffer is shorter than its column");
  return whole.slice(0, bytes);
}

Buffer importOffsets(const Buffer& narrow, size_t length, size_t limit) {
  // Checked after the copy, since JavaScript can still change the original.
  Array<int64_t> given(narrow.bytes() / sizeof(int32_t));
  std::copy_n(narrow.as<int32_t>(), given.size(), given.data());
  require(given.size() == length + 1 && given[0] >= 0 && std::ranges::is_sorted(given) &&
              static_cast<size_t>(given[length]) <= limit,
          "offsets lie outside their values");
  return given.freeze();
}

/// Arrow leaves what lies under a null undefined, and the engine does not.
template <class T>
void requireWithin(Column& column, T least, T most, const char* problem) {
  Array<T> values(column.length);
  // JavaScript aligns nothing to more than 8 bytes.
  if (column.length != 0)
    std::memcpy(values.data(), column.data<char>(), column.length * sizeof(T));
  for (size_t i = 0; i < column.length; ++i) {
    if (column.isNull(i)) values[i] = 0;
    require(values[i] >= least && values[i] <= most, problem);
  }
  column.values = values.freeze();
}

class Importer {
 public:
  explicit Importer(const std::vector<std::vector<ColumnBuffers>>& dictionaries)
      : given_(dictionaries), made_(given_.size()) {}

  Column column(const DataType& type, const ColumnBuffers& data) {
    Column result;
    result.type = type;
    result.length = data.length;
    if (data.validity) result.validity = ownCopy(firstBytes(data.validity, result.length));
    if (data.dictionary) {
      readCodes(result, data, *data.dictionary);
    } else if (type.isText()) {
      readText(result, data);
    } else if (type.isNested()) {
      readChildren(result, data);
    } else {
      readFixed(result, data);
    }
    return result;
  }

 private:
  struct Entries {
    Column values;
    std::shared_ptr<const Dictionary> dictionary;
  };

  const Entries& entriesOf(const DataType& type, size_t number) {
    std::optional<Entries>& entries = made_.at(number);
    if (entries) return *entries;
    std::vector<Column> chunks;
    for (const ColumnBuffers& chunk : given_[number]) chunks.push_back(column(type, chunk));
    const Column values = chunks.empty() ? Column::ofNulls(type, 0) : decoded(concat(type, chunks));
    entries = Entries{values.length == 0 ? Column::ofNulls(type, 1) : values, nullptr};
    if (type.isText()) entries->dictionary = Dictionary::make(entries->values, false);
    return *entries;
  }

  /// Only text keeps its dictionary.
  void readCodes(Column& result, const ColumnBuffers& data, size_t dictionary) {
    const Entries& entries = entriesOf(result.type, dictionary);
    result.values = firstBytes(data.values, result.length * sizeof(int32_t));
    requireWithin<int32_t>(result, 0, static_cast<int32_t>(entries.values.length - 1),
                           "a code lies outside its dictionary");
    result.dictionary = entries.dictionary;
    if (entries.dictionary && !entries.values.validity) return;
    const Buffer validity = result.validity;
    result = take(entries.values, {result.data<RowIndex>(), result.length});
    result.validity = bothValid(result.validity, validity, result.length);
  }

  static void readText(Column& result, const ColumnBuffers& data) {
    result.values = ownCopy(bufferOf(data.values));
    result.offsets = importOffsets(bufferOf(data.offsets), result.length, result.values.bytes());
    if (!result.type.is(TypeId::String)) return;
    for (size_t i = 0; i < result.length; ++i) {
      require(isValidUtf8(result.plainText(i)), "text is not valid UTF-8");
    }
  }

  void readChildren(Column& result, const ColumnBuffers& data) {
    if (!data.children) failInternally("a nested column lacks its children");
    const std::vector<ColumnBuffers>& children = *data.children;
    if (!result.type.is(TypeId::Struct)) {
      result.children.push_back(column(result.type.element(), children.at(0)));
      result.offsets =
          importOffsets(bufferOf(data.offsets), result.length, result.children[0].length);
      return;
    }
    for (const Field& field : result.type.fields()) {
      result.children.push_back(column(field.type, children.at(result.children.size())));
      require(result.children.back().length == result.length, "a struct's fields differ in length");
    }
  }

  static void readFixed(Column& result, const ColumnBuffers& data) {
    constexpr const char* kTooFar = "a date lies beyond the range of JavaScript's Date";
    constexpr int64_t kFurthestMicro = kFurthestDay * kMicrosPerDay;
    result.values = firstBytes(data.values, result.length * result.type.width());
    if (result.type.is(TypeId::Date)) {
      requireWithin<int32_t>(result, -kFurthestDay, kFurthestDay, kTooFar);
    } else if (result.type.is(TypeId::Timestamp)) {
      requireWithin<int64_t>(result, -kFurthestMicro, kFurthestMicro, kTooFar);
    } else if (result.type.is(TypeId::Decimal)) {
      visitDecimal(result.type, [&]<class T>(T) {
        const auto largest = static_cast<T>(powerOfTen(result.type.precision()) - 1);
        requireWithin<T>(result, -largest, largest, "a decimal has more digits than its type");
      });
    } else if (!data.shared.value_or(false)) {
      result.values = ownCopy(result.values);
    }
  }

  const std::vector<std::vector<ColumnBuffers>>& given_;
  std::vector<std::optional<Entries>> made_;
};

/// A literal as the physical type T.
template <class T>
T valueOf(const LiteralValue& literal) {
  const auto* flag = literal ? std::get_if<bool>(&*literal) : nullptr;
  const auto* number = literal ? std::get_if<double>(&*literal) : nullptr;
  const auto* integer = literal ? std::get_if<Int128>(&*literal) : nullptr;
  if (flag != nullptr) return static_cast<T>(*flag);
  if (number != nullptr) return static_cast<T>(*number);
  if (integer != nullptr) return static_cast<T>(*integer);
  failInternally("a literal does not fit its type");
}

std::string_view textOf(const LiteralValue& literal) {
  if (!literal) failInternally("a literal does not fit its type");
  if (const auto* text = std::get_if<std::string>(&*literal)) return *text;
  const Buffer& bytes = std::get<contract::SharedArray<uint8_t>>(*literal).buffer();
  return {bytes.as<char>(), bytes.bytes()};
}

}  // namespace

Column columnOfLiterals(const DataType& type, std::span<const LiteralValue> literals) {
  if (literals.empty() || !literals[0]) return Column::ofNulls(type, literals.size());
  if (type.isText()) {
    TextBuilder text;
    for (const LiteralValue& literal : literals) text.add(textOf(literal));
    return text.finish(type.id());
  }
  return visitFixedWidth(type.physical(), [&]<class T>(T) {
    Array<T> values;
    for (const LiteralValue& literal : literals) values.push(valueOf<T>(literal));
    return Column::of(type, std::move(values));
  });
}

void importBatches(const contract::StoreRequest& request, FunctionRef<void(const Batch&)> consume) {
  Importer importer(request.dictionaries);
  for (const contract::RecordBatch& given : request.batches) {
    Batch batch{given.rows, {}};
    for (size_t i = 0; i < request.types.size(); ++i) {
      batch.columns.push_back(importer.column(request.types[i], given.columns.at(i)));
      require(batch.columns.back().length == batch.rows, "columns differ in length");
    }
    consume(batch);
  }
}

}  // namespace tindra
