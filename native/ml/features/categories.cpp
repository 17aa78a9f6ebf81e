#include <cmath>

#include "core/column_ops.h"
#include "exec/registry.h"
#include "ml/data/levels.h"
#include "ml/features/functions.h"

namespace tindra::ml {
namespace {

constexpr int32_t kUnknown = TextInterner::kAbsent;

/// Throws the `refusal` of a call's options: the words before and after the value at fault.
[[noreturn]] void refuse(const char* code, const Value& options, const Column& column, size_t row) {
  const Value::List& words = options["refusal"].list();
  throw Error(code, words.at(0).text() + describeCell(column, row) + words.at(1).text());
}

/// Finds values among a list of texts, or of numbers.
class LevelIndex {
 public:
  explicit LevelIndex(const Value& levels) {
    Array<char> padded(0);
    for (const Value& level : levels.list()) {
      if (level.isText()) {
        padded.clear();
        padded.append(level.text().data(), level.text().size());
        texts_.intern({padded.data(), padded.size()});
      } else {
        const bool isFlag = level.kind() == Value::Kind::Boolean;
        numbers_.push({orderedBits(isFlag ? level.flag() : level.number()),
                       static_cast<int32_t>(numbers_.size())});
      }
    }
    std::ranges::sort(numbers_, {}, &Number::key);
  }

  Array<int32_t> find(const Column& column) const {
    Array<int32_t> codes(column.length, kUnknown);
    if (!column.type.isText()) {
      const Column values = asDoubles(column);
      for (size_t i = 0; i < column.length; ++i) {
        const int64_t key = orderedBits(values.data<double>()[i]);
        const Number* found = std::ranges::lower_bound(numbers_, key, {}, &Number::key);
        if (found != numbers_.end() && found->key == key) codes[i] = found->code;
      }
    } else if (column.dictionary && column.dictionary->size() <= column.length) {
      const Array<int32_t> ofEntries = find(column.dictionary->entries());
      for (size_t i = 0; i < column.length; ++i) codes[i] = ofEntries.data()[column.codes()[i]];
    } else {
      for (size_t i = 0; i < column.length; ++i) codes[i] = texts_.find(column.text(i));
    }
    return codes;
  }

 private:
  struct Number {
    int64_t key;
    int32_t code;
  };
  TextInterner texts_;
  Array<Number> numbers_;
};

/// "ml.levelIndex": each value's place among `levels`. For one that is not there, `invalid` says
/// whether to throw ("error"), give null ("skip") or give the count of levels ("keep"). A null
/// stays null, unless `nullIsInvalid`.
Kernel prepareLevelIndex(const Call& call) {
  const auto index = std::make_shared<const LevelIndex>(call.options["levels"]);
  return [index, options = call.options](std::span<const Column> args, size_t rows) {
    const Column& column = args[0];
    const std::string& invalid = options["invalid"].text();
    const bool nullIsInvalid = options["nullIsInvalid"].flag();
    const auto count = static_cast<int32_t>(options["levels"].list().size());
    Array<int32_t> codes = index->find(column);
    ValidityBuilder validity;
    for (size_t i = 0; i < rows; ++i) {
      if (codes[i] != kUnknown && !column.isNull(i)) continue;
      const bool missing = column.isNull(i) ||
                           (column.type.is(TypeId::Double) && std::isnan(column.data<double>()[i]));
      codes[i] = count;
      if (invalid == "skip" || (missing && !nullIsInvalid)) {
        validity.markNull(i);
      } else if (invalid == "error") {
        refuse("UNSEEN_LEVEL", options, column, i);
      }
    }
    return Column::of(TypeId::Int, std::move(codes), validity.finish(rows));
  };
}

Column columnOf(const Value::List& labels, const DataType& type) {
  if (type.isText()) {
    TextBuilder texts;
    for (const Value& label : labels) texts.add(label.text());
    Array<int32_t> codes(labels.size());
    for (size_t i = 0; i < labels.size(); ++i) codes[i] = static_cast<int32_t>(i);
    return Column::ofCodes(Dictionary::make(texts.finish(), false), std::move(codes));
  }
  return withStorage(type, [&]<class T>(T) {
    Array<T> values;
    for (const Value& label : labels) {
      values.push(
          static_cast<T>(label.kind() == Value::Kind::Boolean ? label.flag() : label.number()));
    }
    return Column::of(type, std::move(values));
  });
}

/// "ml.label": the entry of `labels` at each index, which is rounded toward zero.
Kernel prepareLabel(const Call& call) {
  const Column labels = columnOf(call.options["labels"].list(), call.type);
  return [labels, options = call.options](std::span<const Column> args, size_t rows) {
    const Column indices = asDoubles(args[0]);
    Array<RowIndex> chosen(rows, 0);
    for (size_t i = 0; i < rows; ++i) {
      if (indices.isNull(i)) continue;
      const double index = indices.data<double>()[i];
      if (!(index > -1 && index < static_cast<double>(labels.length))) {
        refuse("INVALID_VALUE", options, indices, i);
      }
      chosen[i] = static_cast<RowIndex>(std::max(index, 0.0));
    }
    return take(labels, chosen);
  };
}

/// "ml.bucket": the bucket [a, b) of `splits` that holds each value; the last one is closed.
Kernel prepareBucket(const Call& call) {
  return [options = call.options](std::span<const Column> args, size_t rows) {
    const auto splits = options["splits"].doubles();
    const std::string& invalid = options["invalid"].text();
    const Column values = asDoubles(args[0]);
    Doubles buckets(rows, static_cast<double>(splits.size() - 1));
    ValidityBuilder validity;
    for (size_t i = 0; i < rows; ++i) {
      const double value = values.data<double>()[i];
      if (values.isNull(i) || (std::isnan(value) && invalid == "skip")) {
        validity.markNull(i);
      } else if (value >= splits.front() && value <= splits.back()) {
        const auto above = std::upper_bound(splits.begin(), splits.end() - 1, value);
        buckets[i] = static_cast<double>(above - splits.begin() - 1);
      } else if (!std::isnan(value) || invalid == "error") {
        refuse("INVALID_VALUE", options, values, i);
      }
    }
    return Column::of(TypeId::Double, std::move(buckets), validity.finish(rows));
  };
}

/// "ml.oneHot": a sparse vector of `size` with a 1 at each index. With `keep`, an index that is not
/// below `categories` counts as that number.
Kernel prepareOneHot(const Call& call) {
  return [options = call.options](std::span<const Column> args, size_t rows) {
    const double categories = options["categories"].number();
    const size_t size = options["size"].index();
    const bool keep = options["keep"].flag();
    const Column indices = asDoubles(args[0]);
    VectorBuilder built(true);
    for (size_t i = 0; i < rows; ++i) {
      const double index = indices.isNull(i) ? 0 : indices.data<double>()[i];
      const bool known = index >= 0 && index < categories && index == std::floor(index);
      if (!known && !keep) refuse("UNSEEN_LEVEL", options, indices, i);
      const auto place = static_cast<size_t>(known ? index : categories);
      if (place < size) built.add(place, 1);
      built.endRow(size);
    }
    return built.finish();
  };
}

}  // namespace

void registerCategoryFunctions() {
  registerFunction("ml.levelIndex", {prepareLevelIndex, Function::Nulls::Custom});
  registerFunction("ml.label", {prepareLabel});
  registerFunction("ml.bucket", {prepareBucket, Function::Nulls::Custom});
  registerFunction("ml.oneHot", {prepareOneHot});
}

}  // namespace tindra::ml
