#include <algorithm>

#include "core/builders.h"
#include "core/calendar.h"
#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "exec/column_data.h"

namespace tindra {
namespace {

void require(bool condition, const char* problem) {
  if (condition) return;
  throw Error("INVALID_ARGUMENT", std::string("copyTo: the data is damaged: ") + problem + ".");
}

Buffer ownCopy(const Buffer& borrowed) {
  return Array<char>::copyOf({borrowed.as<char>(), borrowed.bytes()}).freeze();
}

Buffer firstBytes(const Value& array, size_t bytes) {
  require(array.typed().buffer.bytes() >= bytes, "a buffer is shorter than its column");
  return array.typed().buffer.slice(0, bytes);
}

Buffer importOffsets(const Value& array, size_t length, size_t limit) {
  // Checked after the copy, since JavaScript can still change the original.
  Array<int64_t> given(array.ints().size());
  std::ranges::copy(array.ints(), given.data());
  require(given.size() == length + 1 && given[0] >= 0 && std::ranges::is_sorted(given) &&
              static_cast<size_t>(given[length]) <= limit,
          "offsets lie outside their values");
  return given.freeze();
}

/// Arrow leaves what lies under a null undefined, and the engine does not.
template <class T>
void requireWithin(Column& column, int64_t least, int64_t most, const char* problem) {
  Array<T> values(column.length);
  for (size_t i = 0; i < column.length; ++i) {
    values[i] = column.isNull(i) ? 0 : column.data<T>()[i];
    require(values[i] >= least && values[i] <= most, problem);
  }
  column.values = values.freeze();
}

class Importer {
 public:
  explicit Importer(const Value& dictionaries)
      : given_(dictionaries.list()), made_(given_.size()) {}

  Column column(const DataType& type, const Value& data) {
    Column result;
    result.type = type;
    result.length = data["length"].index();
    if (!data["validity"].isNull())
      result.validity = ownCopy(firstBytes(data["validity"], result.length));
    if (!data["dictionary"].isNull()) {
      readCodes(result, data);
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
    std::vector<Column> pieces;
    for (const Value& piece : given_[number]["pieces"].list())
      pieces.push_back(column(type, piece));
    const Column values = pieces.empty() ? Column::ofNulls(type, 0) : decoded(concat(type, pieces));
    entries = Entries{values.length == 0 ? Column::ofNulls(type, 1) : values, nullptr};
    if (type.isText()) entries->dictionary = Dictionary::make(entries->values, false);
    return *entries;
  }

  /// Only text keeps its dictionary.
  void readCodes(Column& result, const Value& data) {
    const Entries& entries = entriesOf(result.type, data["dictionary"].index());
    result.values = firstBytes(data["values"], result.length * sizeof(int32_t));
    requireWithin<int32_t>(result, 0, static_cast<int64_t>(entries.values.length) - 1,
                           "a code lies outside its dictionary");
    result.dictionary = entries.dictionary;
    if (entries.dictionary && !entries.values.validity) return;
    const Buffer validity = result.validity;
    result = take(entries.values, {result.data<RowIndex>(), result.length});
    result.validity = bothValid(result.validity, validity, result.length);
  }

  static void readText(Column& result, const Value& data) {
    result.values = ownCopy(data["values"].typed().buffer);
    result.offsets = importOffsets(data["offsets"], result.length, result.values.bytes());
    if (!result.type.is(TypeId::String)) return;
    for (size_t i = 0; i < result.length; ++i) {
      require(isValidUtf8(result.plainText(i)), "text is not valid UTF-8");
    }
  }

  void readChildren(Column& result, const Value& data) {
    const Value::List& children = data["children"].list();
    if (!result.type.is(TypeId::Struct)) {
      result.children.push_back(column(result.type.element(), children.at(0)));
      result.offsets = importOffsets(data["offsets"], result.length, result.children[0].length);
      return;
    }
    for (const Field& field : result.type.fields()) {
      result.children.push_back(column(field.type, children.at(result.children.size())));
      require(result.children.back().length == result.length, "a struct's fields differ in length");
    }
  }

  static void readFixed(Column& result, const Value& data) {
    constexpr const char* kTooFar = "a date lies beyond the range of JavaScript's Date";
    constexpr int64_t kFurthestMicro = kFurthestDay * kMicrosPerDay;
    result.values = firstBytes(data["values"], result.length * result.type.width());
    if (result.type.is(TypeId::Date)) {
      requireWithin<int32_t>(result, -kFurthestDay, kFurthestDay, kTooFar);
    } else if (result.type.is(TypeId::Timestamp)) {
      requireWithin<int64_t>(result, -kFurthestMicro, kFurthestMicro, kTooFar);
    } else if (!data["shared"].flag()) {
      result.values = ownCopy(result.values);
    }
  }

  const Value::List& given_;
  std::vector<std::optional<Entries>> made_;
};

Column textOfLiterals(TypeId type, const Value::List& literals) {
  TextBuilder text;
  for (const Value& literal : literals) {
    if (literal.isText()) {
      text.add(literal.text());
    } else {
      text.add({literal.typed().buffer.as<char>(), literal.typed().buffer.bytes()});
    }
  }
  return text.finish(type);
}

}  // namespace

Column columnOfLiterals(const DataType& type, const Value::List& literals) {
  if (literals.empty() || literals[0].isNull()) return Column::ofNulls(type, literals.size());
  if (type.isText()) return textOfLiterals(type.id(), literals);
  return withStorage(type, [&]<class T>(T) {
    Array<T> values;
    for (const Value& literal : literals) {
      if constexpr (std::is_same_v<T, double>) {
        values.push(literal.number());
      } else if constexpr (std::is_same_v<T, uint8_t>) {
        values.push(literal.flag());
      } else {
        values.push(static_cast<T>(literal.integer()));
      }
    }
    return Column::of(type, std::move(values));
  });
}

void importBatches(const Types& types, const Value& batches, const Value& dictionaries,
                   FunctionRef<void(const Batch&)> consume) {
  Importer importer(dictionaries);
  for (const Value& given : batches.list()) {
    Batch batch{given["rows"].index(), {}};
    for (size_t i = 0; i < types.size(); ++i) {
      batch.columns.push_back(importer.column(types[i], given["columns"].list().at(i)));
      require(batch.columns.back().length == batch.rows, "columns differ in length");
    }
    consume(batch);
  }
}

}  // namespace tindra
