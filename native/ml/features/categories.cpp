#include <cmath>

#include "contract/generated/ml_kernels.h"
#include "core/column_ops.h"
#include "core/cpu.h"
#include "core/physical_type.h"
#include "exec/registry.h"
#include "ml/data/levels.h"
#include "ml/features/functions.h"

namespace tindra::ml {
namespace {

constexpr int32_t kUnknown = TextInterner::kAbsent;

using contract::InvalidPolicy;
using Labels = std::vector<contract::LabelValue>;

[[noreturn]] void refuse(const char* code, const contract::ValueMessage& message,
                         const Column& column, size_t row) {
  throw Error(code, message.before + describeCell(column, row) + message.after);
}

/// Of a label that is a number or a boolean.
double numberOf(const contract::LabelValue& label) {
  if (const bool* flag = std::get_if<bool>(&label)) return *flag ? 1 : 0;
  return std::get<double>(label);
}

/// Finds values among a list of texts, or of numbers.
class LevelIndex {
 public:
  explicit LevelIndex(const Labels& levels) {
    Array<char> padded(0);
    for (const contract::LabelValue& level : levels) {
      if (const auto* text = std::get_if<std::string>(&level)) {
        padded.clear();
        padded.append(text->data(), text->size());
        texts_.intern({padded.data(), padded.size()});
      } else {
        numbers_.push({orderedBits(numberOf(level)), static_cast<int32_t>(numbers_.size())});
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

/// "ml.levelIndex": each value's place among the levels.
Kernel prepareLevelIndex(const Call& call) {
  const auto options = call.optionsAs<contract::LevelIndexOptions>();
  return [index = std::make_shared<const LevelIndex>(options.levels),
          count = static_cast<int32_t>(options.levels.size()), invalid = options.invalid,
          nullIsInvalid = options.nullIsInvalid,
          message = options.message](std::span<const Column> args, size_t rows) {
    const Column& column = args[0];
    Array<int32_t> codes = index->find(column);
    const bool knowsAll = !column.validity && vectorized([found = codes.data(), rows] {
      uint32_t unknown = 0;
      for (size_t i = 0; i < rows; ++i) unknown |= found[i] == kUnknown;
      return unknown == 0;
    });
    ValidityBuilder validity;
    for (size_t i = 0; !knowsAll && i < rows; ++i) {
      if (codes[i] != kUnknown && !column.isNull(i)) continue;
      const bool missing = column.isNull(i) ||
                           (column.type.is(TypeId::Double) && std::isnan(column.data<double>()[i]));
      codes[i] = count;
      if (invalid == InvalidPolicy::Skip || (missing && !nullIsInvalid)) {
        validity.markNull(i);
      } else if (invalid == InvalidPolicy::Error) {
        refuse("UNSEEN_LEVEL", message, column, i);
      }
    }
    return Column::of(TypeId::Int, std::move(codes), validity.finish(rows));
  };
}

Column columnOf(const Labels& labels, const DataType& type) {
  if (type.isText()) {
    TextBuilder texts;
    for (const contract::LabelValue& label : labels) texts.add(std::get<std::string>(label));
    Array<int32_t> codes(labels.size());
    for (size_t i = 0; i < labels.size(); ++i) codes[i] = static_cast<int32_t>(i);
    return Column::ofCodes(Dictionary::make(texts.finish(), false), std::move(codes));
  }
  return visitNarrow(type.physical(), [&]<class T>(T) {
    Array<T> values;
    for (const contract::LabelValue& label : labels) values.push(static_cast<T>(numberOf(label)));
    return Column::of(type, std::move(values));
  });
}

/// "ml.label": the entry of `labels` at each index, which is rounded toward zero.
Kernel prepareLabel(const Call& call) {
  const auto options = call.optionsAs<contract::LabelOptions>();
  return [labels = columnOf(options.labels, call.type), message = options.message](
             std::span<const Column> args, size_t rows) {
    const Column indices = asDoubles(args[0]);
    Array<RowIndex> chosen(rows, 0);
    for (size_t i = 0; i < rows; ++i) {
      if (indices.isNull(i)) continue;
      const double index = indices.data<double>()[i];
      if (!(index > -1 && index < static_cast<double>(labels.length))) {
        if (!message) failInternally("an index without a label");
        refuse("INVALID_VALUE", *message, indices, i);
      }
      chosen[i] = static_cast<RowIndex>(std::max(index, 0.0));
    }
    return take(labels, chosen);
  };
}

/// "ml.bucket": the bucket [a, b) of `splits` that holds each value; the last one is closed.
Kernel prepareBucket(const Call& call) {
  return [options = call.optionsAs<contract::BucketOptions>()](std::span<const Column> args,
                                                               size_t rows) {
    const std::span<const double> splits = options.splits;
    const InvalidPolicy invalid = options.invalid;
    const Column values = asDoubles(args[0]);
    Doubles buckets(rows, static_cast<double>(splits.size() - 1));
    ValidityBuilder validity;
    for (size_t i = 0; i < rows; ++i) {
      const double value = values.data<double>()[i];
      if (values.isNull(i) || (std::isnan(value) && invalid == InvalidPolicy::Skip)) {
        validity.markNull(i);
      } else if (value >= splits.front() && value <= splits.back()) {
        const auto above = std::upper_bound(splits.begin(), splits.end() - 1, value);
        buckets[i] = static_cast<double>(above - splits.begin() - 1);
      } else if (!std::isnan(value) || invalid == InvalidPolicy::Error) {
        refuse("INVALID_VALUE", options.message, values, i);
      }
    }
    return Column::of(TypeId::Double, std::move(buckets), validity.finish(rows));
  };
}

/// "ml.oneHot": a sparse vector of `size` with a 1 at each index.
Kernel prepareOneHot(const Call& call) {
  return [options = call.optionsAs<contract::OneHotOptions>()](std::span<const Column> args,
                                                               size_t rows) {
    const auto categories = static_cast<double>(options.categories);
    const size_t size = options.size;
    const bool keep = options.keep;
    const Column indices = asDoubles(args[0]);
    VectorBuilder built(true);
    for (size_t i = 0; i < rows; ++i) {
      const double index = indices.isNull(i) ? 0 : indices.data<double>()[i];
      const bool known = index >= 0 && index < categories && index == std::floor(index);
      if (!known && !keep) refuse("UNSEEN_LEVEL", options.message, indices, i);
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
