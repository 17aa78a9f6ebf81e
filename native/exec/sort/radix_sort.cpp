// A most-significant-digit radix sort that starts at the highest bit in which items differ, and
// ends in insertion sort. An item's low bits are its row's position, which makes the sort stable.
#include "exec/sort/radix_sort.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "core/buffer.h"
#include "core/cpu.h"

namespace tindra {
namespace {

constexpr size_t kInsertionLimit = 24;
constexpr unsigned kDigitBits = 11;
constexpr size_t kBuckets = size_t{1} << kDigitBits;

using Counts = std::array<uint32_t, kBuckets>;

struct Extent {
  uint64_t min = UINT64_MAX;
  uint64_t max = 0;
};

Extent extentOf(std::span<const uint64_t> items) {
  return vectorized([items] {
    uint64_t min = UINT64_MAX;
    uint64_t max = 0;
    for (const uint64_t item : items) {
      min = std::min(min, item);
      max = std::max(max, item);
    }
    return Extent{min, max};
  });
}

/// The highest bits in which some items differ.
struct Digit {
  Digit(Extent extent, unsigned rowBits, unsigned bits) : base(extent.min >> rowBits << rowBits) {
    const auto width = static_cast<unsigned>(std::bit_width(extent.max - base));
    shift = std::max(width, rowBits + bits) - bits;
    values = of(extent.max) + 1;
    isLast = shift == rowBits;
  }
  size_t of(uint64_t item) const { return (item - base) >> shift; }

  uint64_t base;
  unsigned shift;
  size_t values;
  bool isLast;
};

void insertionSort(std::span<uint64_t> items) {
  for (size_t i = 1; i < items.size(); ++i) {
    const uint64_t item = items[i];
    size_t at = i;
    for (; at > 0 && items[at - 1] > item; --at) items[at] = items[at - 1];
    items[at] = item;
  }
}

void scatter(std::span<const uint64_t> items, Digit digit, Counts& next, uint64_t* out) {
  for (const uint64_t item : items) out[next[digit.of(item)]++] = item;
}

}  // namespace

void radixSort(std::span<uint64_t> items, uint64_t* scratch, unsigned rowBits) {
  if (items.size() <= kInsertionLimit) return insertionSort(items);
  const auto bits = std::min(kDigitBits, static_cast<unsigned>(std::bit_width(items.size())));
  const Digit digit(extentOf(items), rowBits, bits);
  if (digit.values == 1) return;
  Counts next;
  std::fill_n(next.begin(), digit.values, 0);
  for (const uint64_t item : items) ++next[digit.of(item)];
  uint32_t largest = 0;
  for (uint32_t bucket = 0, total = 0; bucket < digit.values; ++bucket) {
    largest = std::max(largest, next[bucket]);
    total += std::exchange(next[bucket], total);
  }
  scatter(items, digit, next, scratch);
  std::copy_n(scratch, items.size(), items.begin());
  if (digit.isLast) return;
  for (size_t bucket = 0, start = 0; largest > kInsertionLimit && bucket < digit.values;
       start = next[bucket++]) {
    const size_t size = next[bucket] - start;
    if (size > kInsertionLimit) radixSort(items.subspan(start, size), scratch, rowBits);
  }
  insertionSort(items);  // One pass finishes all the small buckets.
}

void parallelRadixSort(Query& query, std::span<uint64_t> items, uint64_t* scratch,
                       unsigned rowBits) {
  const size_t grain = std::max(32 * query.batchRows(), items.size() / 256);
  if (items.size() <= grain) return radixSort(items, scratch, rowBits);
  const size_t blocks = (items.size() + grain - 1) / grain;
  const auto block = [&](size_t i) {
    return items.subspan(i * grain, std::min(grain, items.size() - i * grain));
  };

  std::vector<Extent> extents(blocks);
  query.parallelFor(blocks, [&](size_t i, size_t) { extents[i] = extentOf(block(i)); });
  Extent extent;
  for (const Extent& part : extents)
    extent = {std::min(extent.min, part.min), std::max(extent.max, part.max)};
  const Digit digit(extent, rowBits, kDigitBits);
  if (digit.values == 1) return;

  Array<Counts> next(blocks, Counts{});
  query.parallelFor(blocks, [&](size_t i, size_t) {
    for (const uint64_t item : block(i)) ++next[i][digit.of(item)];
  });
  std::vector<uint32_t> starts{0};
  for (size_t bucket = 0; bucket < digit.values; ++bucket) {
    uint32_t total = starts.back();
    for (Counts& counts : next) total += std::exchange(counts[bucket], total);
    starts.push_back(total);
  }
  query.parallelFor(blocks, [&](size_t i, size_t) { scatter(block(i), digit, next[i], scratch); });

  const auto bucketAt = [&](size_t i) {
    return items.subspan(starts[i], starts[i + 1] - starts[i]);
  };
  const size_t largestForOneThread = std::max(grain, std::min<size_t>(items.size() / 8, 1 << 20));
  query.parallelFor(digit.values, [&](size_t i, size_t) {
    const std::span bucket = bucketAt(i);
    std::copy_n(scratch + starts[i], bucket.size(), bucket.begin());
    if (!digit.isLast && bucket.size() <= largestForOneThread)
      radixSort(bucket, scratch + starts[i], rowBits);
  });
  for (size_t i = 0; i < digit.values && !digit.isLast; ++i) {
    if (bucketAt(i).size() > largestForOneThread)
      parallelRadixSort(query, bucketAt(i), scratch, rowBits);
  }
}

}  // namespace tindra
