// Substring search that compares a part's first and last bytes at 32 places at once (Muła, 2016).
// Loads may reach 32 bytes past the text, into its buffer's slack.
#include "exec/expr/text_search.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/cpu.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

namespace tindra {
namespace {

using Text = std::string_view;

#ifdef TINDRA_X86
constexpr size_t kPlaces = 32;
/// Each false start compares the whole part, so a long one is left to memmem, which is linear.
constexpr size_t kMaxVectorPart = 64;

TINDRA_AVX2 uint32_t placesOf(const char* at, char byte) {
  const __m256i bytes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(at));
  return static_cast<uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte))));
}

TINDRA_AVX2 size_t findByVectors(Text text, Text part) {
  const size_t lastStart = text.size() - part.size();
  const size_t middle = part.size() / 2;
  for (size_t base = 0; base <= lastStart; base += kPlaces) {
    const char* at = text.data() + base;
    uint32_t starts = placesOf(at, part.front()) & placesOf(at + middle, part[middle]) &
                      placesOf(at + part.size() - 1, part.back());
    for (; starts != 0; starts &= starts - 1) {
      const size_t start = base + static_cast<size_t>(std::countr_zero(starts));
      if (start > lastStart) return Text::npos;
      if (std::memcmp(text.data() + start, part.data(), part.size()) == 0) return start;
    }
  }
  return Text::npos;
}
#endif

}  // namespace

size_t findText(Text text, Text part) {
  if (part.empty()) return 0;
  if (part.size() > text.size()) return Text::npos;
#ifdef TINDRA_X86
  static const bool hasVectors = instructionSet() != InstructionSet::Baseline;
  if (hasVectors && part.size() <= kMaxVectorPart) return findByVectors(text, part);
#endif
  const void* found = memmem(text.data(), text.size(), part.data(), part.size());
  return found == nullptr ? Text::npos
                          : static_cast<size_t>(static_cast<const char*>(found) - text.data());
}

LikePattern::LikePattern(std::vector<std::string> parts)
    : prefix_(std::move(parts.front())),
      inner_(parts.begin() + 1, parts.end() - 1),
      suffix_(std::move(parts.back())) {
  std::erase(inner_, "");
}

bool LikePattern::matches(Text text) const {
  if (text.size() < prefix_.size() + suffix_.size()) return false;
  // The last byte of each turns most rows away without a call.
  if (!prefix_.empty() &&
      (text[prefix_.size() - 1] != prefix_.back() || !text.starts_with(prefix_)))
    return false;
  if (!suffix_.empty() && (text.back() != suffix_.back() || !text.ends_with(suffix_))) return false;
  text = text.substr(prefix_.size(), text.size() - prefix_.size() - suffix_.size());
  for (const std::string& part : inner_) {
    const size_t at = findText(text, part);
    if (at == Text::npos) return false;
    text.remove_prefix(at + part.size());
  }
  return true;
}

Column LikePattern::matchAll(const Column& texts) const {
  Array<uint8_t> results(texts.length, 0);
  if (texts.dictionary || inner_.empty() || !prefix_.empty() || !suffix_.empty()) {
    for (size_t row = 0; row < texts.length; ++row) results[row] = matches(texts.text(row));
    return Column::of(TypeId::Boolean, std::move(results));
  }
  // The rows' bytes lie end to end, so one search passes over all that lack the longest part.
  const Text longest = *std::ranges::max_element(inner_, {}, &std::string::size);
  const int64_t* starts = texts.starts();
  const char* end = texts.data<char>() + starts[texts.length];
  for (size_t row = 0; row < texts.length; ++row) {
    const size_t at = findText({texts.data<char>() + starts[row], end}, longest);
    if (at == Text::npos) break;
    const int64_t found = starts[row] + static_cast<int64_t>(at);
    while (starts[row + 1] <= found) ++row;
    const bool isWhole = found + static_cast<int64_t>(longest.size()) <= starts[row + 1];
    results[row] = isWhole && (inner_.size() == 1 || matches(texts.plainText(row)));
  }
  return Column::of(TypeId::Boolean, std::move(results));
}

}  // namespace tindra
