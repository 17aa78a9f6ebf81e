// Exact quartiles by radix selection, which narrows each wanted rank by one digit in each pass.
// Values are held as integers whose order is that of their doubles.
#include "ml/math/quartiles.h"

#include <cmath>

#include "core/hash.h"

namespace tindra::ml {
namespace {

constexpr size_t kRunLength = 8192;
constexpr int kDigitBits = 16;
constexpr size_t kDigits = size_t{1} << kDigitBits;

uint64_t unsignedKey(int64_t key) { return static_cast<uint64_t>(key) ^ (uint64_t{1} << 63); }
uint64_t prefixOf(int64_t key, int shift) { return shift == 64 ? 0 : unsignedKey(key) >> shift; }

}  // namespace

/// A wanted rank, among the `candidates` values whose leading bits are `prefix`.
struct Quartiles::Target {
  size_t rank;
  size_t candidates;
  uint64_t prefix = 0;
};

Quartiles::Quartiles(Query& query, size_t accumulators, size_t count)
    : query_(query), count_(count), accumulators_(accumulators) {
  if (count > kRunLength) spiller_.emplace(query);
}

void Quartiles::add(size_t accumulator, const double* values, size_t count) {
  Accumulator& into = accumulators_[accumulator];
  if (spiller_) {
    if (into.open.size() + count > kRunLength && !into.open.empty()) {
      const size_t rows = into.open.size();
      into.kept.push_back(spiller_->keep({rows, {Column::of(TypeId::Long, std::move(into.open))}}));
    }
    into.open.reserve(kRunLength);
  }
  int64_t* keys = into.open.extend(count);
  int64_t min = into.min;
  int64_t max = into.max;
  for (size_t i = 0; i < count; ++i) {
    keys[i] = orderedBits(values[i]);
    min = std::min(min, keys[i]);
    max = std::max(max, keys[i]);
  }
  into.min = min;
  into.max = max;
}

void Quartiles::forEachRun(FunctionRef<void(const int64_t*, size_t, size_t)> visit) {
  query_.parallelFor(accumulators_.size(), [&](size_t accumulator, size_t worker) {
    for (const Chunk& chunk : accumulators_[accumulator].kept) {
      query_.checkCancelled();
      visit(chunk.load().columns[0].data<int64_t>(), chunk.rows(), worker);
    }
    visit(accumulators_[accumulator].open.data(), accumulators_[accumulator].open.size(), worker);
  });
}

/// Extends each target's prefix, which ends at bit `shift`, by one digit.
void Quartiles::narrow(std::vector<Target>& targets, int shift) {
  Array<size_t> counts;
  std::optional<uint64_t> counted;
  for (Target& target : targets) {
    if (counted != target.prefix) {
      counted = target.prefix;
      counts = Array<size_t>(kDigits * query_.threads(), 0);
      forEachRun([&, prefix = target.prefix](const int64_t* keys, size_t count, size_t worker) {
        size_t* mine = counts.data() + worker * kDigits;
        for (size_t i = 0; i < count; ++i) {
          if (prefixOf(keys[i], shift) == prefix) {
            ++mine[prefixOf(keys[i], shift - kDigitBits) % kDigits];
          }
        }
      });
      for (size_t i = kDigits; i < counts.size(); ++i) counts[i % kDigits] += counts[i];
    }
    size_t digit = 0;
    while (target.rank >= counts[digit]) target.rank -= counts[digit++];
    target.candidates = counts[digit];
    target.prefix = target.prefix << kDigitBits | digit;
  }
}

Doubles Quartiles::finish() {
  std::vector<Target> targets;
  targets.reserve(6);
  for (size_t quarter = 1; quarter <= 3; ++quarter) {
    const size_t below = (count_ - 1) * quarter / 4;
    targets.push_back({below, count_});
    targets.push_back({std::min(below + 1, count_ - 1), count_});
  }
  int shift = 64;
  const auto tooMany = [](const Target& target) { return target.candidates > 8 * kRunLength; };
  for (; shift > 0 && std::ranges::any_of(targets, tooMany); shift -= kDigitBits) {
    narrow(targets, shift);
  }

  Doubles found;
  Array<int64_t> candidates;
  for (size_t t = 0; t < targets.size(); ++t) {
    const uint64_t prefix = targets[t].prefix;
    if (shift == 0) {
      found.push(fromOrderedBits(static_cast<int64_t>(unsignedKey(static_cast<int64_t>(prefix)))));
      continue;
    }
    if (t == 0 || prefix != targets[t - 1].prefix) {
      candidates.resize(targets[t].candidates);
      std::atomic<size_t> filled = 0;
      forEachRun([&](const int64_t* keys, size_t count, size_t) {
        for (size_t i = 0; i < count; ++i) {
          if (prefixOf(keys[i], shift) == prefix) candidates[filled++] = keys[i];
        }
      });
    }
    std::nth_element(candidates.begin(), candidates.begin() + targets[t].rank, candidates.end());
    found.push(fromOrderedBits(candidates[targets[t].rank]));
  }

  Doubles result(5);
  result[0] = fromOrderedBits(std::ranges::min_element(accumulators_, {}, &Accumulator::min)->min);
  result[4] = fromOrderedBits(std::ranges::max_element(accumulators_, {}, &Accumulator::max)->max);
  for (size_t quarter = 1; quarter <= 3; ++quarter) {
    const double share = static_cast<double>((count_ - 1) * quarter % 4) / 4;
    result[quarter] = std::lerp(found[2 * quarter - 2], found[2 * quarter - 1], share);
  }
  return result;
}

}  // namespace tindra::ml
