#include "exec/storage/parallel_concat.h"

#include "core/column_ops.h"

namespace tindra {
namespace {

constexpr size_t kBatchesPerTask = 8;

/// A column that is being filled. It has no width if its parts cannot just be copied.
struct Whole {
  size_t width = 0;
  Array<char> values;
  Array<uint8_t> validity;
};

size_t commonWidth(std::span<const Batch> parts, size_t column) {
  const Column& first = parts[0].columns[column];
  const auto isAlike = [&](const Batch& part) {
    return part.columns[column].dictionary == first.dictionary;
  };
  if (first.type.isNested() || !std::ranges::all_of(parts, isAlike)) return 0;
  return first.dictionary ? sizeof(int32_t) : first.type.width();
}

void copyInto(Whole& whole, size_t firstRow, const Column& part) {
  std::copy_n(part.data<char>(), part.length * whole.width,
              whole.values.data() + firstRow * whole.width);
  if (whole.validity.empty()) return;
  if (part.validity) {
    std::copy_n(part.valid(), part.length, whole.validity.data() + firstRow);
  } else {
    std::fill_n(whole.validity.data() + firstRow, part.length, 1);
  }
}

}  // namespace

Batch concatInParallel(Query& query, const Types& types, std::span<const Batch> parts) {
  std::vector<size_t> firstRows{0};
  for (const Batch& part : parts) firstRows.push_back(firstRows.back() + part.rows);
  const size_t rows = firstRows.back();
  if (parts.size() == 1 || rows <= query.batchRows()) return concat(types, parts);

  std::vector<Whole> wholes(types.size());
  std::vector<size_t> others;
  for (size_t column = 0; column < types.size(); ++column) {
    Whole& whole = wholes[column];
    whole.width = commonWidth(parts, column);
    const auto hasNulls = [&](const Batch& part) { return bool(part.columns[column].validity); };
    if (whole.width == 0) {
      others.push_back(column);
      continue;
    }
    whole.values.resize(rows * whole.width);
    if (std::ranges::any_of(parts, hasNulls)) whole.validity.resize(rows);
  }

  Batch result{rows, std::vector<Column>(types.size())};
  const size_t step =
      std::max<size_t>(parts.size() * kBatchesPerTask * query.batchRows() / rows, 1);
  query.parallelFor(others.size() + (parts.size() + step - 1) / step, [&](size_t task, size_t) {
    if (task < others.size()) {
      std::vector<Column> own;
      for (const Batch& part : parts) own.push_back(part.columns[others[task]]);
      result.columns[others[task]] = concat(types[others[task]], own);
      return;
    }
    const size_t first = (task - others.size()) * step;
    for (size_t column = 0; column < types.size(); ++column) {
      for (size_t i = first; wholes[column].width != 0 && i < std::min(first + step, parts.size());
           ++i) {
        copyInto(wholes[column], firstRows[i], parts[i].columns[column]);
      }
    }
  });
  for (size_t column = 0; column < types.size(); ++column) {
    Whole& whole = wholes[column];
    if (whole.width == 0) continue;
    result.columns[column] = {
        .type = types[column],
        .length = rows,
        .validity = whole.validity.empty() ? Buffer() : whole.validity.freeze(),
        .values = whole.values.freeze(),
        .dictionary = parts[0].columns[column].dictionary};
  }
  return result;
}

}  // namespace tindra
