// The probe side of a hash join. It lists candidate pairs a batch at a time, filters them by the
// join's condition, and takes the columns last. Pairs keep the order of the probe rows.
#include "exec/join/matcher.h"

#include <algorithm>

#include "core/cpu.h"
#include "core/selection.h"
#include "exec/keys/wide_keys.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

/// As a multiple of the batch size.
constexpr size_t kMaxRowsAsDictionary = 32;

Batch besideEachOther(Batch left, Batch right) {
  for (Column& column : right.columns) left.columns.push_back(std::move(column));
  return left;
}

Batch narrowKeys(const Batch& keys) { return {keys.rows, splitWideKeys(keys.columns)}; }

/// Both words of a wide key are null together.
std::vector<bool> nullsMatchOfWords(const JoinSpec& spec, const Types& buildTypes) {
  std::vector<bool> flags;
  for (size_t key = 0; key < spec.build.keys.size(); ++key) {
    const size_t words = buildTypes[spec.build.keys[key]].is(PhysicalType::Int128) ? 2 : 1;
    flags.insert(flags.end(), words, spec.nullsMatch[key]);
  }
  return flags;
}

Array<uint8_t> foundFlags(const Array<RowIndex>& firsts) {
  Array<uint8_t> flags(firsts.size());
  vectorized([in = firsts.data(), out = flags.data(), rows = firsts.size()] {
    for (size_t i = 0; i < rows; ++i) out[i] = in[i] != kNoRow;
  });
  return flags;
}

Array<RowIndex> rowsWhereNot(const uint8_t* flags, size_t rows) {
  Array<uint8_t> inverse(rows);
  std::transform(flags, flags + rows, inverse.data(), [](uint8_t flag) { return flag ^ 1; });
  return rowsWhere(inverse.data(), rows);
}

}  // namespace

Matcher::Matcher(Query& query, const JoinSpec& spec, const Types& probeTypes,
                 const StoredTable& build)
    : query_(query),
      spec_(spec),
      probeOutputTypes_(selectTypes(probeTypes, spec.probe.columns)),
      table_(query, narrowKeys(build.concatenated(query, spec.build.keys)),
             nullsMatchOfWords(spec, build.types())),
      output_(query, build, spec.build.columns),
      conditionInput_(build.concatenated(query, spec.build.conditionColumns)),
      buildMatched_(spec.build.keepUnmatched ? build.rows() : 0, 0),
      locals_(query.threads()) {
  if (build.rows() <= kMaxRowsAsDictionary * query.batchRows()) output_.referToText();
  if (!spec.condition) return;
  if (spec.build.low || spec.build.high) {
    const auto endAt = [&](std::optional<size_t> column) -> std::optional<Column> {
      if (!column) return std::nullopt;
      return build.concatenated(query, {&*column, 1}).columns[0];
    };
    intervals_.emplace(query, Intervals{endAt(spec.build.low), endAt(spec.build.high)},
                       build.rows());
  }
  Types types = selectTypes(probeTypes, spec.probe.conditionColumns);
  for (const Column& column : conditionInput_.columns) types.push_back(column.type);
  condition_.emplace(query, types, *spec.condition);
}

Array<RowIndex> Matcher::findFirst(const Batch& probe, size_t worker) {
  return table_.findFirst(narrowKeys(probe.select(spec_.probe.keys)), locals_[worker].scratch);
}

void Matcher::markBuildRows(Rows rows) {
  if (buildMatched_.empty()) return;
  for (const RowIndex row : rows) {
    if (row == kNoRow) continue;
    uint8_t* flag = &buildMatched_[row];
    if (__atomic_load_n(flag, __ATOMIC_RELAXED) == 0) __atomic_store_n(flag, 1, __ATOMIC_RELAXED);
  }
}

bool Matcher::join(const Batch& probe, size_t worker, Emit emit) {
  Array<RowIndex> firsts = findFirst(probe, worker);
  const bool pairs = spec_.output == JoinOutput::Pairs;
  if (!condition_ && !pairs) return emitLeftovers(probe, foundFlags(firsts).data(), emit);
  if (!condition_ && !table_.hasRepeats()) return joinOneToOne(probe, std::move(firsts), emit);
  Array<uint8_t> matched(probe.rows, 0);
  return walkChains(probe, firsts, matched.data(), pairs && spec_.probe.keepUnmatched, emit) &&
         (pairs || emitLeftovers(probe, matched.data(), emit));
}

bool Matcher::joinOneToOne(const Batch& probe, Array<RowIndex> firsts, Emit emit) {
  markBuildRows(firsts);
  const Batch kept = probe.select(spec_.probe.columns);
  if (spec_.probe.keepUnmatched) return emit(besideEachOther(kept, output_.takeOrNull(firsts)));
  const Selection found(foundFlags(firsts).freeze(), probe.rows);
  if (found.size() == 0) return true;
  const Column partners = found.keep(Column::of(TypeId::Int, std::move(firsts)));
  return emit(besideEachOther(found.keep(kept),
                              output_.take({partners.data<RowIndex>(), partners.length})));
}

bool Matcher::emitMatches(const Batch& probe, uint8_t* matched, size_t worker, Emit emit) {
  return walkChains(probe, findFirst(probe, worker), matched, false, emit);
}

/// With `fillGaps`, each row's candidates are followed by a pair with kNoRow, which filterPairs()
/// drops if the row has found a match. That keeps rows without one in their place.
bool Matcher::walkChains(const Batch& probe, const Array<RowIndex>& firsts, uint8_t* matched,
                         bool fillGaps, Emit emit) {
  const bool wantsPairs = spec_.output == JoinOutput::Pairs;
  const size_t capacity = query_.batchRows();
  const Batch kept = probe.select(spec_.probe.columns);
  Pairs pairs{Array<RowIndex>(capacity), Array<RowIndex>(capacity)};
  size_t count = 0;
  const auto flush = [&] {
    query_.checkCancelled();
    pairs.probe.resize(count);
    pairs.build.resize(count);
    count = 0;
    filterPairs(probe, pairs, matched);
    if (!wantsPairs || pairs.probe.empty()) return true;
    markBuildRows(pairs.build);
    return emit(besideEachOther(take(kept, pairs.probe), output_.takeOrNull(pairs.build)));
  };
  const auto add = [&](RowIndex row, RowIndex partner) {
    pairs.probe[count] = row;
    pairs.build[count] = partner;
    return ++count < capacity || flush();
  };
  if (intervals_) {
    bool isWanted = true;
    findOverlaps(probe, matched, [&](RowIndex row, RowIndex partner) {
      if (partner != kNoRow || fillGaps) isWanted = add(row, partner);
      return isWanted;
    });
    return isWanted && (count == 0 || flush());
  }
  for (RowIndex row = 0; row < probe.rows; ++row) {
    for (RowIndex partner = firsts[row]; partner != kNoRow; partner = table_.next(partner)) {
      if (!wantsPairs && matched[row] != 0) break;
      if (!add(row, partner)) return false;
      if (!wantsPairs && !condition_) break;
    }
    if (fillGaps && (condition_ || firsts[row] == kNoRow) && !add(row, kNoRow)) return false;
  }
  return count == 0 || flush();
}

/// Gives each row's candidates and then kNoRow, until `add` returns false.
void Matcher::findOverlaps(const Batch& probe, const uint8_t* matched,
                           FunctionRef<bool(RowIndex, RowIndex)> add) const {
  const std::optional<size_t> low = spec_.probe.low;
  const std::optional<size_t> high = spec_.probe.high;
  const auto isNull = [&](std::optional<size_t> end, size_t row) {
    return end && probe.columns[*end].isNull(row);
  };
  const auto keyAt = [&](std::optional<size_t> end, size_t row, int64_t unbounded) {
    return end ? integerKey(probe.columns[*end], row) : unbounded;
  };
  bool isWanted = true;
  Array<RowIndex> partners;
  for (RowIndex row = 0; isWanted && row < probe.rows; ++row) {
    const auto collect = [&](RowIndex partner) {
      // Where one match is enough, the rest need not be found.
      if (spec_.output != JoinOutput::Pairs)
        return matched[row] == 0 && (isWanted = add(row, partner));
      partners.push(partner);
      return true;
    };
    partners.clear();
    if (!isNull(low, row) && !isNull(high, row))
      intervals_->forEachOverlap(keyAt(low, row, INT64_MIN), keyAt(high, row, INT64_MAX), collect);
    if (!std::ranges::is_sorted(partners)) std::ranges::sort(partners);
    partners.push(kNoRow);
    for (const RowIndex partner : partners) isWanted = isWanted && add(row, partner);
  }
}

void Matcher::filterPairs(const Batch& probe, Pairs& pairs, uint8_t* matched) {
  Buffer passes;
  if (condition_) {
    const Batch input =
        besideEachOther(take(probe.select(spec_.probe.conditionColumns), pairs.probe),
                        takeOrNull(conditionInput_, pairs.build));
    const Column verdicts = condition_->run(input).columns[0];
    passes = bothValid(verdicts.values, verdicts.validity, verdicts.length);
  }
  size_t kept = 0;
  for (size_t i = 0; i < pairs.probe.size(); ++i) {
    const RowIndex row = pairs.probe[i];
    const bool isGap = pairs.build[i] == kNoRow;
    if (isGap ? matched[row] != 0 : passes && passes.as<uint8_t>()[i] == 0) continue;
    if (spec_.atMostOneMatch && matched[row] != 0) {
      throw Error("INVALID_EXPRESSION",
                  "A subquery that is used as a value gave more than one row. Aggregate it, or add "
                  "LIMIT 1.");
    }
    matched[row] = !isGap;
    pairs.probe[kept] = row;
    pairs.build[kept++] = pairs.build[i];
  }
  pairs.probe.resize(kept);
  pairs.build.resize(kept);
}

bool Matcher::emitLeftovers(const Batch& probe, const uint8_t* matched, Emit emit) const {
  if (spec_.output == JoinOutput::Pairs && !spec_.probe.keepUnmatched) return true;
  Batch out = probe.select(spec_.probe.columns);
  if (spec_.output == JoinOutput::Mark) {
    out.columns.push_back(
        Column::of(TypeId::Boolean, Array<uint8_t>::copyOf({matched, probe.rows})));
    return emit(std::move(out));
  }
  const auto rows =
      (spec_.output == JoinOutput::Semi ? rowsWhere : rowsWhereNot)(matched, probe.rows);
  if (rows.empty()) return true;
  if (rows.size() < probe.rows) out = take(out, rows);
  for (const DataType& type : output_.types())
    out.columns.push_back(Column::ofNulls(type, out.rows));
  return emit(std::move(out));
}

bool Matcher::emitUnmatchedBuild(size_t begin, size_t end, Emit emit) const {
  for (size_t start = begin; start < end; start += query_.batchRows()) {
    query_.checkCancelled();
    Array<RowIndex> rows =
        rowsWhereNot(buildMatched_.data() + start, std::min(query_.batchRows(), end - start));
    if (rows.empty()) continue;
    for (RowIndex& row : rows) row += static_cast<RowIndex>(start);
    Batch nulls{rows.size(), {}};
    for (const DataType& type : probeOutputTypes_)
      nulls.columns.push_back(Column::ofNulls(type, rows.size()));
    if (!emit(besideEachOther(std::move(nulls), output_.take(rows)))) return false;
  }
  return true;
}

}  // namespace tindra
